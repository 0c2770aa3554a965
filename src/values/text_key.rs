//! Categories, and colors of several parts, as strings of bytes that sort as they do.
//!
//! An integer is a byte for its sign and length, and then its digits in base 256. Text and bytes
//! are themselves; as a part of a tuple they end in `00 00`, and a zero within them is `00 FF`.

use super::key::ColorKind;
use super::value::Color;

/// The first byte of the integer 0. That of -1 is the one below.
const ZERO: u8 = 0x80;

/// Appends the key of a value that stands alone.
#[inline]
pub(crate) fn push_text_key(value: &Color<'_>, key: &mut Vec<u8>) {
    match value {
        Color::Int(int) => {
            // The shift copies the sign, so the xor turns -257 into 256. That has 9 bits, so the
            // key is 7D and the two lowest bytes of -257, FE FF.
            let len = (i128::BITS - (int ^ (int >> 127)).leading_zeros()).div_ceil(8) as u8;
            key.push(if *int < 0 { ZERO - 1 - len } else { ZERO + len });
            key.extend_from_slice(&int.to_be_bytes()[usize::from(16 - len)..]);
        }
        other => key.extend_from_slice(other.as_bytes()),
    }
}

/// Appends one more part to the key of a tuple.
pub(crate) fn push_part(part: &Color<'_>, key: &mut Vec<u8>) {
    if matches!(part, Color::Int(_)) {
        return push_text_key(part, key);
    }
    for piece in part.as_bytes().split(|&byte| byte == 0) {
        key.extend_from_slice(piece);
        key.extend([0, 0xff]);
    }
    *key.last_mut().expect("there is always a piece") = 0;
}

/// The value of `kind` that has this key, if there is one.
pub(crate) fn read_text_key(kind: ColorKind, mut key: &[u8]) -> Option<Color<'static>> {
    match kind {
        ColorKind::Empty => None,
        ColorKind::Int => take_int(&mut key).filter(|_| key.is_empty()).map(Color::Int),
        ColorKind::Text => Some(str::from_utf8(key).ok()?.to_owned().into()),
        ColorKind::Bytes => Some(Color::Bytes(key.to_vec().into())),
    }
}

/// The tuple with parts of `kinds` that has this key, if there is one.
pub(crate) fn read_tuple(kinds: &[ColorKind], mut key: &[u8]) -> Option<Color<'static>> {
    let part = |&kind| match kind {
        ColorKind::Int => take_int(&mut key).map(Color::Int),
        kind => read_text_key(kind, &take_bytes(&mut key)?),
    };
    let parts = kinds.iter().map(part).collect::<Option<_>>()?;
    key.is_empty().then_some(Color::Tuple(parts))
}

fn take_int(key: &mut &[u8]) -> Option<i128> {
    let head = *key.split_off_first()?;
    let (len, sign) = if head < ZERO { (ZERO - 1 - head, -1) } else { (head - ZERO, 0) };
    let digits = key.split_off(..usize::from(len)).filter(|_| len <= 16)?;
    Some(digits.iter().fold(sign, |int, &digit| int << 8 | i128::from(digit)))
}

fn take_bytes(key: &mut &[u8]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    loop {
        let zero = key.iter().position(|&byte| byte == 0)?;
        bytes.extend_from_slice(key.split_off(..=zero)?);
        match key.split_off_first()? {
            0 => return bytes.pop().map(|_| bytes),
            0xff => {}
            _ => return None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tuples_come_back_and_keep_their_order() {
        let ints = [i128::MIN, -257, -256, -2, -1, 0, 1, 255, 256, i128::MAX];
        let texts = ["", "\0", "\0\0", "\0a", "a", "a\0", "ab", "ÿ"];
        let mut keys = Vec::new();
        for first in texts {
            for int in ints {
                for last in texts {
                    let parts = vec![first.into(), int.into(), last.into()];
                    let mut key = Vec::new();
                    for part in &parts {
                        push_part(part, &mut key);
                    }
                    let kinds = [ColorKind::Text, ColorKind::Int, ColorKind::Text];
                    assert_eq!(read_tuple(&kinds, &key), Some(Color::Tuple(parts)));
                    assert_eq!(read_tuple(&kinds, &key[..key.len() - 1]), None);
                    keys.push(key);
                }
            }
        }
        assert!(keys.is_sorted_by(|earlier, later| earlier < later));
    }
}
