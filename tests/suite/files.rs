//! Programs and stores as editors and shells save them.

use crate::shell::Folder;

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// `text`, whose only accent is `é`, saved in each way that must not matter.
fn variants(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{text}");
    let windows = text.replace('\n', "\r\n");
    vec![
        marked.clone().into(),
        utf16(&format!("\u{FEFF}{windows}"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        text.chars().map(|character| u8::try_from(character).unwrap()).collect(),
        windows.into(),
        text.replace('\n', "\r").into(),
        text.replace(' ', "\t").into(),
        text.replace(' ', "\u{A0}").into(),
        text.trim_end().into(),
    ]
}

#[test]
fn a_program_gives_the_same_result_and_the_same_place_for_its_error() {
    for (name, text, place) in [
        ("mon répertoire/a é.rpp", "// café\nproc main(x1) {\n    /* é */ inc x1\n}\n", ":3:13"),
        (
            "mon répertoire/a é.rl",
            "// café\nmodule m { dcl f : int\n    /* é */ def f := inc\n}\n",
            ":3:22",
        ),
    ] {
        for (right, wrong) in variants(text).into_iter().zip(variants(&text.replace("inc", "INC")))
        {
            assert_eq!(
                Folder::new().with(name, right).out(&format!("rpp run '{name}' 1")),
                "x1 = 2\n"
            );
            let message = Folder::new().with(name, wrong).run(&format!("rpp run '{name}'")).err;
            assert!(message.contains(&format!("{name}{place}\n")), "{message}");
        }
    }
}

#[test]
fn a_store_and_a_script_read_the_same() {
    for text in [
        "probe 1, 2\né = -5\ns = [1, 2]\n",
        "{\"probe\":[1]}\n{\"store\": {\"é\": -5, \"s\": [1, 2]}}\n",
        "{\"store\": {\"é\": \"-5\", \"s\": [\"1\", 2]}}\n",
    ] {
        for bytes in variants(text) {
            let folder = Folder::with_program("proc main(é, stack s) { }").with("in put", bytes);
            assert_eq!(folder.out("rpp run a.rpp --input 'in put'"), "é = -5\ns = [1, 2]\n");
            assert_eq!(folder.out("rpp run a.rpp --input - < 'in put'"), "é = -5\ns = [1, 2]\n");
        }
    }
    for bytes in variants("é = 2\nfor é {\n inc y\n}\n") {
        assert_eq!(Folder::new().with("script", bytes).out("rpp < script"), "é = 2\ny = 2\n");
    }
}

#[test]
fn a_value_is_never_misread() {
    let folder = Folder::with_program("proc main(x, stack s) { }");
    for value in [
        "x=1,000",
        "x=1e6",
        "x=2.5",
        "x=1 000",
        "x=0x1G",
        "x=−3",
        "x=7//2",
        "x=",
        "s=[1,000]",
        "s=[2.5]",
        "s=[1 2]",
    ] {
        for command in [
            format!("rpp run a.rpp '{value}'"),
            format!("echo '{value}' | rpp run a.rpp --input -"),
        ] {
            let outcome = folder.run(&command);
            assert!(
                outcome.status == 2 && outcome.out.is_empty() && outcome.err.contains("help"),
                "{command}\n{outcome}"
            );
        }
    }
    for value in ["1e6", "2.5", "1.0", "\"5.0\"", "\"\"", "\"1 + 1\"", "[\"1,2\"]", "null", "[[1]]"]
    {
        assert_eq!(
            folder
                .run(&format!(r#"echo '{{"store":{{"x":{value}}}}}' | rpp run a.rpp --input -"#))
                .status,
            2,
            "{value}"
        );
    }
}

#[test]
fn what_is_no_program_gets_a_plain_message() {
    let folder = Folder::with_program("proc main(x) { }")
        .with("empty.rpp", "")
        .with("image.rpp", b"\x89PNG\r\n\x1a\n\0\0\0\r")
        .with("sub/x", "");
    snapshot!(folder.transcript(&[
        "rpp run empty.rpp",
        "rpp check empty.rpp",
        "rpp run image.rpp",
        "rpp run sub",
        "rpp run a.rpp --input empty.rpp",
        "rpp run a.rpp --input image.rpp",
        "rpp run a.rpp --input sub",
        "rpp run a.rpp --input - < /dev/zero",
        "echo 'import \"sub\"' | rpp check -",
    ]));
}
