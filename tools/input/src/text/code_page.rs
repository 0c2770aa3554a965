//! Guesses the code page of text that is not UTF-8.
//!
//! chardetng is made for pages of prose, and a table may have a handful of bytes beyond ASCII. So
//! a wanted column's name goes before its guess, and two of its known slips are corrected.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GBK, ISO_8859_2, ISO_8859_4, ISO_8859_13, SHIFT_JIS,
    WINDOWS_874, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1253, WINDOWS_1254,
    WINDOWS_1255, WINDOWS_1256, WINDOWS_1257,
};

/// Up to so many double-byte characters are too few for the detector.
const FEW: usize = 64;

/// Some 450 syllables that make up nearly all Korean text, of the 2,350 in its code page.
const COMMON_HANGUL: &str = "\
    가각간갈감갑값강같개객거건걸검것게겨격견결경계고곡곤골곳공과곽관광괴교구국군굴궁권귀규균그극근글금급기긴길김까깨꽃꾸끄끝나낙난날남납낭내냉너널넘네녀녁년념녕노논놀농높뇌누눈뉴느는늘능니님다\
    닥단달닭담답당대댁더덕던데도독돈돌동돼되된두둔드득든들등디따때떡또라락란람랑래랜략량러런럼렇레려력련렬령례로록론롯료룡루류륙률르른를름릉리린림립마막만많말맛망매맥머먹메며면명모목몰못무묵\
    문물뭐미민밀및바박밖반받발밤밥방배백버번벌범법베벽변별병보복본볼봄봉부북분불붕브블비빈빌빛빵뿐사삭산살삼상새색생샤서석선설섬섭성세센셔션소속손솔송쇄쇼수숙순술숭쉬스슬습승시식신실심십싸쌀\
    써쓰씨아악안않알암압앙앞애액야약양어억언얼엄업없었에엔여역연열염엽였영예오옥온올옷옹와완왔왕왜외요욕용우욱운울움웅워원월웨위유육윤율융으은을음읍응의이익인일읽임입있자작잔잘잠잡장재쟁저적\
    전절점접정제져조족존졸종좋좌죄주죽준줄중즈즉증지직진질집징짜쪽차착찬찰참창찾채책처척천철첨첫청체쳐초촌총최추축춘출충취츠측층치친칠침카커컴케코콘콜콩쿠크큰클키타탁탄탈탑탕태택터털테토통퇴\
    투트특티팀파판팔패퍼페편평폐포폭표푸품풍프플피필하학한할함합항해했행향허헌험혁현혈협형혜호혹혼홀홈홍화확환활황회획효후훈휴흐흑흥희히힘";

/// The code page of `sample`, which may hold the `names` of the wanted columns.
pub(super) fn guess(sample: &[u8], names: &[&str]) -> &'static Encoding {
    let lines = sample.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
    let lines: Vec<u8> = lines.flatten().copied().take(1 << 16).collect();
    let decode = |encoding: &'static Encoding| encoding.decode_without_bom_handling(&lines).0;
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&lines, false);
    let detected = detector.guess(None, Utf8Detection::Deny);

    let has_words =
        |encoding: &'static Encoding| encoding.is_single_byte() && is_in_words(&decode(encoding));
    let is_short = runs(&lines).map(<[u8]>::len).sum::<usize>() <= 2 * FEW;
    // Where the guess has capitals or is Korean, nonsense shows, and rarer characters will do.
    let is_blind =
        [WINDOWS_874, WINDOWS_1255, WINDOWS_1256, SHIFT_JIS, EUC_JP, BIG5].contains(&detected);
    let is_chinese = has_chinese_quarters(&lines, if is_blind { 3 } else { 2 });
    let guess = if is_short && is_chinese && !has_words(detected) {
        match () {
            _ if has_words(WINDOWS_1252) => WINDOWS_1252,
            _ if is_common_korean(&decode(EUC_KR)) => EUC_KR,
            _ => GBK,
        }
    } else if decode(detected) == decode(WINDOWS_1252) || is_western(&lines, detected) {
        // Where the sample cannot tell them apart, the commonest code page is the better bet.
        WINDOWS_1252
    } else {
        detected
    };

    let names: Vec<String> = names
        .iter()
        .filter(|name| !name.is_ascii())
        .map(|name| name.trim().to_lowercase())
        .collect();
    let has_names = |encoding: &&'static Encoding| {
        let text = decode(encoding).to_lowercase();
        names.iter().all(|name| text.contains(name))
    };
    let others = [WINDOWS_1252, WINDOWS_1250, WINDOWS_1251, GBK, SHIFT_JIS, EUC_KR, BIG5, EUC_JP];
    let rarer = [WINDOWS_1253, WINDOWS_1254, WINDOWS_1255, WINDOWS_1256, WINDOWS_1257, WINDOWS_874];
    [guess, detected].iter().chain(&others).chain(&rarer).copied().find(has_names).unwrap_or(guess)
}

/// Whether `sample` may be in an `earlier` file's code page: unless that makes nonsense of it, and
/// the `guess` does not.
pub(super) fn suits(sample: &[u8], earlier: &'static Encoding, guess: &'static Encoding) -> bool {
    // The sample may end within a character.
    let lines = memchr::memrchr(b'\n', sample).map(|end| &sample[..end]);
    let sample = lines.filter(|lines| !lines.is_ascii()).unwrap_or(sample);
    let is_garbled_in =
        |encoding: &'static Encoding| is_garbled(&encoding.decode_without_bom_handling(sample).0);
    earlier.is_ascii_compatible() && (!is_garbled_in(earlier) || is_garbled_in(guess))
}

/// Whether most words beyond ASCII are such as no language has.
fn is_garbled(text: &str) -> bool {
    let is_latin = |c: char| c < '\u{250}' || ('\u{1e00}'..'\u{1f00}').contains(&c);
    let is_odd = |word: &&str| {
        let letters = || word.chars().filter(|c| c.is_alphabetic());
        let ascii = letters().filter(char::is_ascii).count();
        let foreign = letters().filter(|&c| !is_latin(c)).count();
        let mut pairs = word.chars().zip(word.chars().skip(1));
        word.contains(|c: char| c.is_control() || c == char::REPLACEMENT_CHARACTER)
            // `Mьller` for `Müller`
            || (1..=ascii).contains(&foreign)
            // `Èâàí` for `Иван`
            || ascii + foreign == 0 && letters().count() > 2
            // `йЧБО` for `Иван`
            || pairs.any(|(a, b)| a.is_lowercase() && b.is_uppercase() && !b.is_ascii())
    };
    let words =
        text.split(|c: char| c.is_ascii() && !c.is_alphabetic()).filter(|it| !it.is_ascii());
    2 * words.clone().filter(is_odd).count() > words.count()
}

/// The runs of bytes beyond ASCII.
pub(super) fn runs(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(u8::is_ascii).filter(|run| !run.is_empty())
}

/// Whether the bytes beyond ASCII pair up, nearly all as GB 2312's punctuation and commoner
/// characters. Korean does so too.
pub(super) fn is_like_chinese(text: &[u8]) -> bool {
    has_chinese_quarters(text, 3)
}

/// The same, with so many `quarters` of them in place of nearly all.
fn has_chinese_quarters(text: &[u8], quarters: usize) -> bool {
    let mut pairs = 0;
    let mut common = 0;
    for run in runs(text) {
        let (run, []) = run.as_chunks::<2>() else { return false };
        pairs += run.len();
        common += run
            .iter()
            .filter(|pair| matches!(pair, [0xa1 | 0xa3 | 0xb0..=0xd7, 0xa1..=0xfe]))
            .count();
    }
    pairs > 0 && 4 * common >= quarters * pairs
}

fn is_common_korean(text: &str) -> bool {
    let letters = text.chars().filter(|c| !c.is_ascii() && (c.is_alphabetic() || *c > '\u{e000}'));
    let common = letters.clone().filter(|&c| COMMON_HANGUL.contains(c)).count();
    common > 0 && 5 * common >= 4 * letters.count()
}

/// Whether all beyond ASCII is letters, in words whose case is as people write it.
fn is_in_words(text: &str) -> bool {
    let mut words =
        text.split(|c: char| c.is_ascii() && !c.is_alphabetic()).filter(|it| !it.is_ascii());
    words.all(|word| {
        let is_capitalized =
            word.starts_with(char::is_alphabetic) && word.chars().skip(1).all(char::is_lowercase);
        // No language with Latin letters has words of accented ones alone.
        let is_all_accents = word.chars().all(|c| ('\u{80}'..'\u{250}').contains(&c));
        (is_capitalized || word.chars().all(char::is_uppercase)) && !is_all_accents
    })
}

/// Whether signs such as £ and ½, which are letters in other code pages, stand outside any word,
/// and no words speak for another alphabet.
fn is_western(text: &[u8], detected: &'static Encoding) -> bool {
    let is_letter = |at: Option<usize>| {
        at.and_then(|at| text.get(at))
            .is_some_and(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii())
    };
    let is_sign = |at: usize| match text[at] {
        // £ and ¥
        0xa3 | 0xa5 => {
            !is_letter(at.checked_sub(1)) && !is_letter(Some(at + 1))
                || text[at + 1..].first().is_some_and(u8::is_ascii_digit)
        }
        // ², ³, ¹, ¼, ½ and ¾
        0xb2 | 0xb3 | 0xb9 | 0xbc..=0xbe => {
            let is_of_unit = at > 0 && text[at - 1] == b'm' && !is_letter(at.checked_sub(3));
            !is_letter(Some(at + 1)) && (is_of_unit || !is_letter(at.checked_sub(1)))
        }
        _ => false,
    };
    let beyond_ascii = (0..text.len()).filter(|&at| !text[at].is_ascii());
    let is_latin =
        [WINDOWS_1250, ISO_8859_2, ISO_8859_4, ISO_8859_13, WINDOWS_1257].contains(&detected);
    let mut ambiguous = beyond_ascii
        .clone()
        .filter(|&at| b"\xa3\xa5\xb3\xb9\xbc\xbe".contains(&text[at]))
        .peekable();
    beyond_ascii.clone().all(is_sign)
        || is_latin && ambiguous.peek().is_some() && ambiguous.all(is_sign)
}
