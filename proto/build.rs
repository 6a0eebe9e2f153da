//! Compiles the protos with protox, so that building needs no `protoc`.

use std::error::Error;

const SERVICES: [&str; 3] = ["wm/v1/player.proto", "wm/v1/control.proto", "wm/v1/inspect.proto"];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=wm");
    let descriptors = protox::compile(SERVICES, ["."])?;
    tonic_prost_build::configure().build_transport(false).compile_fds(descriptors)?;
    Ok(())
}
