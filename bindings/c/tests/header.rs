//! The committed header is what cbindgen makes of the source. `make header` rewrites it.

use std::{env, fs, path::Path};

#[test]
fn the_header_is_current() {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    let bindings = cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_file(package.join("cbindgen.toml")).unwrap())
        .with_src(package.join("src/lib.rs"))
        .generate()
        .unwrap();
    let mut header = Vec::new();
    bindings.write(&mut header);
    // cbindgen can give an enum's values the prefix of its whole name, or none.
    let header = String::from_utf8(header).unwrap();
    let header = header.replace("HUFFWIRE_STATUS_", "HUFFWIRE_");

    let path = package.join("include/huffwire.h");
    if env::var_os("HUFFWIRE_WRITE_HEADER").is_some() {
        fs::write(&path, &header).unwrap();
    }
    let committed = fs::read_to_string(path).unwrap();
    assert!(
        committed.lines().eq(header.lines()),
        "the header is out of date: run `make header` in bindings/c"
    );
}
