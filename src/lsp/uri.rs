//! Converts between paths and URIs.
//!
//! A URI is kept as the text that the editor sent, and is sent back as that. Editors differ in what
//! they escape, and a strict parser would refuse some of them.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

/// The file that a URI names. `None` unless it is a `file:` URI that this system can reach.
pub(super) fn path_of(uri: &str) -> Option<PathBuf> {
    let (_, rest) =
        uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let (host, path) = match rest.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find('/')?),
        None => ("", rest),
    };
    let path = if host.is_empty() || host.eq_ignore_ascii_case("localhost") {
        // On Windows the path starts with its drive, as in `/C:/a.rpp`.
        if cfg!(windows) { path.trim_start_matches('/') } else { path }
    } else if cfg!(windows) {
        rest
    } else {
        return None;
    };
    Some(unescape(path)).filter(|path| path.is_absolute())
}

/// A file name for a URI that names no file. It has the URI's extension, which tells the language.
pub(super) fn stand_in_name(uri: &str) -> PathBuf {
    let (scheme, rest) = uri.split_once(':').unwrap_or(("", uri));
    let path = rest.split(['?', '#']).next().unwrap_or(rest);
    PathBuf::from(format!("{scheme}:{}", path.rsplit('/').next().unwrap_or(path)))
}

/// The URI of an absolute path.
pub(super) fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    if !cfg!(windows) {
        return format!("file://{}", percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED));
    }
    let path = path.to_string_lossy().replace(MAIN_SEPARATOR, "/");
    let host_and_path = match path.strip_prefix("//?/").unwrap_or(&path) {
        shared if shared.starts_with("UNC/") => shared["UNC/".len()..].to_owned(),
        shared if shared.starts_with("//") => shared["//".len()..].to_owned(),
        local => format!("/{local}"),
    };
    format!("file://{}", percent_encode(host_and_path.as_bytes(), ESCAPED))
}

/// A file's name need not be UTF-8 here.
#[cfg(unix)]
fn unescape(path: &str) -> PathBuf {
    use std::os::unix::ffi::OsStringExt;
    std::ffi::OsString::from_vec(percent_decode_str(path).collect()).into()
}

#[cfg(not(unix))]
fn unescape(path: &str) -> PathBuf {
    percent_decode_str(path).decode_utf8_lossy().into_owned().into()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_local_file_has_several_spellings() {
        for start in ["file://", "file:", "file://localhost", "FILE://LocalHost"] {
            for path in ["/a [1]^|é", "/a%20%5B1%5d%5E%7C%C3%A9"] {
                assert_eq!(path_of(&format!("{start}{path}")), Some("/a [1]^|é".into()));
            }
        }
    }

    #[test]
    fn other_uris_name_no_file() {
        for uri in ["git:/a.rpp?{}", "untitled:1", "file://far/a.rpp", "file:a.rpp", "file://", ""]
        {
            assert_eq!(path_of(uri), None, "{uri}");
        }
        assert_eq!(stand_in_name("git:/a/b.rl?path=/a/c.rpp"), Path::new("git:b.rl"));
    }

    #[test]
    fn a_path_survives_the_round_trip_even_if_it_is_not_utf8() {
        let uri = "file:///a%20b/%25%23%3F%E9.rpp";
        assert_eq!(uri_of(&path_of(uri).unwrap()), uri);
    }
}
