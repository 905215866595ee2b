//! Pictures: a proc as a [`diagram`] of wires, and a run as a [`plot`]. Each has a text and an SVG form.

pub(crate) mod diagram;
pub(crate) mod plot;
mod svg;

/// The end of a file's name, and how a picture is written to such a file.
#[cfg(feature = "cli")]
type Format<T> = (&'static str, fn(&T) -> String);

/// Writes a picture in the one of `formats` that the file's name ends in.
#[cfg(feature = "cli")]
pub(crate) fn writer<T>(
    path: &std::path::Path,
    formats: &[Format<T>],
) -> crate::base::Result<impl Fn(&T) -> crate::base::Result<()> + use<T>> {
    use crate::base::Error;
    let (path, name) = (path.to_owned(), path.display().to_string());
    let has =
        |extension: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
    let Some(&(_, render)) = formats.iter().find(|(extension, _)| has(extension)) else {
        let extensions: Vec<_> =
            formats.iter().map(|(extension, _)| format!("`.{extension}`")).collect();
        let help = format!(
            "end it in {}; without `-o`, the picture is printed as text",
            crate::base::wording::alternatives(&extensions)
        );
        return Err(Error::usage(format!("the name `{name}` does not say which format to write"))
            .help(help));
    };
    Ok(move |picture: &T| {
        let written = crate::frontend::files::replace_file(&path, render(picture).as_bytes());
        written.map_err(|cause| Error::usage(format!("cannot write `{name}`: {cause}")))
    })
}
