//! Compiles the protos with protox, so that building needs no `protoc`.

use std::error::Error;
use std::path::PathBuf;

use protox::prost::Message;

/// The files to compile. They import all the others.
const SERVICES: [&str; 3] = ["wm/v1/player.proto", "wm/v1/control.proto", "wm/v1/inspect.proto"];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=wm");
    let descriptors = protox::compile(SERVICES, ["."])?;
    std::fs::write(
        PathBuf::from(std::env::var("OUT_DIR")?).join("descriptors.bin"),
        descriptors.encode_to_vec(),
    )?;
    let mut messages = prost_build::Config::new();
    messages.enable_type_names();
    tonic_prost_build::configure()
        .build_transport(false)
        .codec_path("crate::codec::Bounded")
        .compile_fds_with_config(descriptors, messages)?;
    Ok(())
}
