use colordex_input::Options;
use encoding_rs::{SHIFT_JIS, WINDOWS_1251};

use crate::{options_with, read, read_with};

#[test]
fn utf16_with_or_without_a_mark() {
    for mark in ["\u{feff}", ""] {
        let text = format!("{mark}x\ty\tc\r\n{}", "1\t2\tMöwe 🐦\r\n".repeat(3000));
        for bytes_of in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<u8> = text.encode_utf16().flat_map(bytes_of).collect();
            read(&bytes).gives(&["1|2|Möwe 🐦"; 3000]).notes("UTF-16");
        }
    }
    let units = "\u{feff}x,y,c\n1,2,a\n1,2,".encode_utf16().chain([0xd800, 10]);
    read(units.flat_map(u16::to_le_bytes).collect::<Vec<_>>()).fails(&["line 3", "UTF-16LE"]);
}

#[test]
fn code_pages_are_guessed_and_said() {
    let text = b"Fundorte;;\r\n\r\nL\xe4nge;Breite;Art\r\n1\xa0008,54;47,37;M\xf6we\r\n";
    read_with(Options::new("LÄNGE", Some("Breite"), "Art"), text)
        .gives(&["1008.54|47.37|Möwe"])
        .notes("windows-1252");
    for (encoding, color) in
        [(WINDOWS_1251, "Серебристая чайка"), (SHIFT_JIS, "セグロカモメの群れ")]
    {
        let text = format!("x,y,c\n1,2,{color}\n");
        read(encoding.encode(&text).0).gives(&[format!("1|2|{color}")]).notes(encoding.name());
    }
}

#[test]
fn a_named_encoding_is_converted_before_parsing() {
    // The second byte of this character is a pipe.
    let options = options_with(|options| options.encoding = "cp932".parse().ok());
    read_with(options, SHIFT_JIS.encode("x|y|c\n1|2|ポ\n").0).gives(&["1|2|ポ"]);
}

#[test]
fn the_first_odd_byte_may_come_late() {
    let ascii = format!("1,2,{}\n", "a".repeat(95)).repeat(12_000);
    let file = |first: &[u8], last: &[u8]| {
        read([b"x,y,c\n1,2,", first, b"\n", ascii.as_bytes(), b"1,2,", last].concat())
    };
    let legacy = b"M\xf6we";
    let utf8 = "Möwe".as_bytes();
    for last in [legacy, utf8] {
        let outcome = file(b"a", last);
        assert_eq!((outcome.error, outcome.rows.last().unwrap().as_str()), (None, "1|2|Möwe"));
    }
    file(legacy, utf8).fails(&["line 12003, column \"c\"", "--encoding"]);
    file(utf8, legacy).fails(&["line 12003, column \"c\"", "--encoding"]);
}

#[test]
fn a_stray_byte_in_another_column_is_harmless() {
    read(b"x,y,c,note\n1,2,M\xc3\xb6we,caf\xe9\n").gives(&["1|2|Möwe"]);
}

#[test]
fn a_few_characters_are_enough() {
    use encoding_rs::{EUC_KR, GBK, WINDOWS_1250, WINDOWS_1252};
    for (encoding, colors) in [
        (
            WINDOWS_1252,
            &["£5", "Pay (£)", "under £10 café", "½ pint", "10 m³", "São Paulo", "AÇÃO"][..],
        ),
        (WINDOWS_1250, &["Łódź, Świętokrzyska", "Příliš žluťoučký"]),
        (WINDOWS_1251, &["Москва", "МОСКВА"]),
        (GBK, &["北京", "上海", "张三", "男女", "广州市", "麻雀", "中国", "联通", "东莞"]),
        (EUC_KR, &["서울", "부산광역시", "김민수"]),
    ] {
        for color in colors {
            read(encoding.encode(&format!("x;y;c\n1;2;{color}\n")).0)
                .gives(&[format!("1|2|{color}")]);
        }
    }
    // These bytes are also a well-formed Cyrillic word, so the guess can only be stated.
    read(GBK.encode("x;y;c\n1;2;深圳\n").0).notes("--encoding");
}

#[test]
fn a_wanted_name_tells_the_code_page() {
    let text = encoding_rs::WINDOWS_1250.encode("x,č\n1,ě\n").0;
    read_with(Options::new("x", None, "č"), text).gives(&["1||ě"]);
}

#[test]
fn half_a_character_is_no_delimiter() {
    for rows in [0, 1200] {
        let ascii = format!("1|2|a|{}\n", "n".repeat(1000)).repeat(rows);
        let text = format!("x|y|c|n\n{ascii}3|4|ポイントカードの表|ソフト\n");
        let outcome = read(SHIFT_JIS.encode(&text).0);
        assert_eq!((outcome.error, &*outcome.rows[rows]), (None, "3|4|ポイントカードの表"));
    }
}
