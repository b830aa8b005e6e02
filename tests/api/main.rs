//! The public API and the command's flags, one by one. What breaks this breaks users' programs.
//!
//! A line here is never changed or removed. A new item adds one.

#![cfg(feature = "tokio")]
#![allow(clippy::type_complexity, reason = "the signatures are spelt out")]

/// The function or constant has this type.
macro_rules! items {
    ($($item:expr => $type:ty;)+) => { $(const _: $type = $item;)+ };
}

/// Each of the types has all of the traits, and may go to any thread.
macro_rules! traits {
    ($($($type:ty),+ => [$($bounds:tt)+];)+) => {$(
        const _: () = {
            const fn has<T: std::fmt::Debug + Send + Sync + Unpin + 'static + $($bounds)+>() {}
            $(has::<$type>();)+
        };
    )+};
}

/// The enum has these variants, with fields of these types.
macro_rules! variants {
    ($enum:ty: $($variant:ident $({ $($field:tt: $type:ty),+ })?),+ $(,)?) => {
        const _: fn(&$enum) = |value| {
            type Enum = $enum;
            $(if let Enum::$variant { .. } = value {})+
            $($($(if let Enum::$variant { $field: field, .. } = value {
                let _: &$type = field;
            })+)?)+
        };
    };
}

/// The struct has these fields.
macro_rules! fields {
    ($struct:ty { $($field:ident: $type:ty),+ $(,)? }) => {
        $(const _: fn(&$struct) -> &$type = |value| &value.$field;)+
    };
}

#[cfg(feature = "cli")]
mod command;
mod file;
mod io;
mod root;
mod study;

use std::{fs, path::Path};

/// Under `#[doc(hidden)]`, and so outside the promise.
const HIDDEN: [&str; 3] = ["testing", "file/auto", "study/measure.rs"];

/// The lint `unreachable_pub` makes sure that whatever the source calls `pub` is public.
#[test]
fn nothing_is_public_that_is_not_pinned_here() {
    let pins = [
        ("src/file", include_str!("file.rs")),
        ("src/io", include_str!("io.rs")),
        ("src/study", include_str!("study.rs")),
        ("src", include_str!("root.rs")),
    ];
    let mut count = 0;
    visit(Path::new("src"), &mut |path| {
        let (_, pins) = pins.iter().find(|(at, _)| path.starts_with(at)).unwrap();
        for name in public_names(&fs::read_to_string(path).unwrap()) {
            let is_pinned = words(pins).any(|word| word == name);
            assert!(is_pinned, "{name} in {} has no pin", path.display());
            count += 1;
        }
    });
    assert!(count > 200, "only {count} names were found");
}

/// Calls `each` for every source file of the library that is not hidden.
fn visit(path: &Path, each: &mut impl FnMut(&Path)) {
    let is_under = |name: &str| path.starts_with(Path::new("src").join(name));
    if is_under("bin") || HIDDEN.into_iter().any(is_under) {
        return;
    }
    match fs::read_dir(path) {
        Ok(entries) => entries.for_each(|entry| visit(&entry.unwrap().path(), each)),
        Err(_) => each(path),
    }
}

/// The items, fields and variants in a file as rustfmt lays it out.
fn public_names(source: &str) -> Vec<&str> {
    const KEYWORDS: [&str; 7] = ["const", "enum", "fn", "static", "struct", "trait", "type"];

    let (mut names, mut in_enum) = (Vec::new(), false);
    for line in source.lines() {
        let code = line.trim_start();
        if let Some(item) = code.strip_prefix("pub ") {
            let name = words(item).find(|word| !KEYWORDS.contains(word));
            names.extend(name.filter(|&name| name != "use" && name != "mod"));
            in_enum = item.starts_with("enum ");
        } else if line == "}" {
            in_enum = false;
        } else if in_enum && code.starts_with(char::is_alphabetic) {
            names.extend(words(code).next());
        }
    }
    names
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
}
