//! Files as people save them mean what the clean file means.

use mcmt_analysis::Language;
use mcmt_syntax::{Encoding, decode};

use crate::{examples, system};

#[test]
fn blanks_line_ends_and_encodings_change_nothing() {
    let encodings = [
        Encoding::Utf8 { byte_order_mark: true },
        Encoding::Utf16 { big_endian: false, byte_order_mark: true },
        Encoding::Utf16 { big_endian: true, byte_order_mark: false },
        Encoding::Latin1,
    ];
    for (language, text) in examples() {
        let comment = if language == Language::Mcmt {
            ":comment Müller, café\n"
        } else {
            "(* Müller, café *)"
        };
        let mut variants = vec![
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace('\n', " \t\n\t"),
            text.replace(' ', "\t"),
            text.replace(' ', "\u{a0}"),
            text.trim_end().to_owned(),
            format!("\u{feff}{text}"),
        ];
        variants.extend(encodings.map(|it| decode(&it.encode(&format!("{comment}{text}"))).text));
        let clean = system(language, &text);
        for variant in variants {
            assert_eq!(system(language, &variant), clean, "{variant:?}");
        }
    }
}
