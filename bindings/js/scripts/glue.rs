//! `glue WASM FOLDER` writes the JavaScript that calls into `WASM`. It does the work of the
//! `wasm-bindgen` command, at the version in the lock file and in a fraction of its build time.

use std::{env, error::Error};

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let [_, wasm, folder] = &env::args_os().collect::<Vec<_>>()[..] else {
        return Err("usage: glue WASM FOLDER".into());
    };
    Ok(Bindgen::new()
        .input_path(wasm)
        .out_name("huffwire")
        .web(true)?
        .typescript(true)
        .omit_default_module_path(true)
        .remove_name_section(true)
        .remove_producers_section(true)
        .generate(folder)?)
}
