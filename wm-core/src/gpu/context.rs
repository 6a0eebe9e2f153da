//! Safe wrappers for the few EGL and GL calls that Smithay has no safe form of.
#![allow(unsafe_code, reason = "drivers are C libraries")]

use std::ffi::CStr;
use std::path::PathBuf;

use anyhow::{Context, ensure};
use smithay::backend::allocator::dmabuf::Dmabuf;
use smithay::backend::egl::{self, EGLContext, EGLDevice, EGLDisplay};
use smithay::backend::renderer::gles::{GlesRenderer, ffi};

/// Opens a renderer on the first EGL device that works, trying hardware before software. Also
/// returns that device's render node.
pub(super) fn open() -> anyhow::Result<(GlesRenderer, Option<PathBuf>)> {
    // SAFETY: Smithay is about to load the same library, and would panic if it is missing.
    let _library = unsafe { libloading::Library::new("libEGL.so.1") }.context("there is no EGL")?;
    let mut devices = Vec::from_iter(EGLDevice::enumerate().context("EGL has no driver")?);
    devices.sort_by_key(EGLDevice::is_software);
    let mut opened = Err(anyhow::anyhow!("EGL has no device"));
    for device in devices {
        opened = opened.or_else(|_| {
            let node = device.render_device_path().ok();
            // SAFETY: nothing else in this process uses EGL, so nothing else ends the display.
            let display = unsafe { EGLDisplay::new(device) }?;
            // SAFETY: the context is new, and the renderer cannot leave this thread.
            Ok((unsafe { GlesRenderer::new(EGLContext::new(&display)?) }?, node))
        });
    }
    opened
}

/// Returns the driver's `GL_RENDERER` string.
pub(super) fn name(renderer: &mut GlesRenderer) -> anyhow::Result<String> {
    // SAFETY: the context is current, and GL gives either null or a string that it keeps.
    let name = renderer.with_context(|gl| unsafe {
        let name = gl.GetString(ffi::RENDERER);
        (!name.is_null()).then(|| CStr::from_ptr(name.cast()).to_string_lossy().into_owned())
    })?;
    name.context("the driver has no name")
}

/// Returns the driver's `GL_MAX_TEXTURE_SIZE`.
pub(super) fn longest_texture_side(renderer: &mut GlesRenderer) -> anyhow::Result<u32> {
    let mut side = 0;
    // SAFETY: the context is current, and this query writes one number.
    renderer.with_context(|gl| unsafe { gl.GetIntegerv(ffi::MAX_TEXTURE_SIZE, &mut side) })?;
    Ok(side.max(1).unsigned_abs())
}

/// Fails if any GL call has failed since the last check, as all do once the context is lost.
pub(super) fn check(renderer: &mut GlesRenderer) -> anyhow::Result<()> {
    // SAFETY: the context is current.
    let error = renderer.with_context(|gl| unsafe { gl.GetError() })?;
    ensure!(error == ffi::NO_ERROR, "GL has error {error:#x}");
    Ok(())
}

/// Tests whether the driver accepts a dmabuf, by making an EGL image of it.
pub(super) fn can_import(display: &EGLDisplay, dmabuf: &Dmabuf) -> bool {
    let Ok(image) = display.create_image_from_dmabuf(dmabuf) else { return false };
    // SAFETY: the image is this display's, and nothing else has seen it.
    unsafe { egl::ffi::egl::DestroyImageKHR(**display.get_display_handle(), image) };
    true
}
