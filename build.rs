//! Generates the parser from `src/syntax/grammar.lalrpop`, and lets the program find a libz3 that is not the system's.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-env-changed=Z3_LIBRARY_PATH_OVERRIDE");
    if let (Ok(folder), Ok(_)) = (std::env::var("Z3_LIBRARY_PATH_OVERRIDE"), std::env::var("CARGO_FEATURE_ENGINES")) {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
    }
    lalrpop::Configuration::new().use_cargo_dir_conventions().emit_rerun_directives(true).process()
}
