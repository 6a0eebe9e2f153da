//! Uploads images from memory to GL textures, and keeps the textures between frames.

use std::collections::BTreeMap;

use smithay::backend::allocator::Fourcc;
use smithay::backend::renderer::ImportMem;
use smithay::backend::renderer::gles::{GlesRenderer, GlesTexture};
use smithay::utils::Rectangle;
use wm_compositor::{Image, ImageVersion, WeakImage};
use wm_model::Rect;

/// Holds a texture for each image that has been drawn and still exists.
#[derive(Default)]
pub(super) struct TextureCache {
    by_version: BTreeMap<ImageVersion, (WeakImage, GlesTexture)>,
    /// An image's rows with no padding, as GL wants them. Only the part being uploaded is up to
    /// date.
    staging: Vec<u32>,
}

impl TextureCache {
    /// Returns the texture of an image. If there is one of an earlier version that is not `needed`
    /// by the same scene, that is reused and only the changes are uploaded.
    pub(super) fn get_or_upload(
        &mut self,
        gl: &mut GlesRenderer,
        image: &Image,
        needed: &[ImageVersion],
    ) -> anyhow::Result<GlesTexture> {
        if let Some((_, texture)) = self.by_version.get(&image.version()) {
            return Ok(texture.clone());
        }
        let mut spare = self.by_version.keys().rev().filter(|version| !needed.contains(version));
        let earlier = spare.find_map(|old| Some((*old, image.changes_since(*old)?)));
        let reusable =
            earlier.and_then(|(old, changes)| Some((self.by_version.remove(&old)?, changes)));
        let whole = Rect::from(image.size());
        let texture = match reusable {
            Some(((_, texture), changes)) => {
                for rect in
                    changes.map(|rect| rect.intersect(whole)).filter(|rect| !rect.is_empty())
                {
                    gl.update_memory(&texture, self.stage(image, rect), to_smithay(rect))?;
                }
                texture
            }
            None => gl.import_memory(
                self.stage(image, whole),
                Fourcc::Argb8888,
                to_smithay(whole).size,
                false,
            )?,
        };
        self.by_version.insert(image.version(), (image.watch(), texture.clone()));
        Ok(texture)
    }

    /// Copies a rectangle of the image into the staging buffer, and returns the whole buffer.
    fn stage(&mut self, image: &Image, rect: Rect) -> &[u8] {
        let width = image.size().width as usize;
        let columns = rect.left as usize..rect.right as usize;
        self.staging.resize(self.staging.len().max(image.size().area()), 0);
        for y in rect.top as usize..rect.bottom as usize {
            let staged = &mut self.staging[y * width..][columns.clone()];
            staged.copy_from_slice(&image.row(y)[columns.clone()]);
            if image.is_opaque() {
                wm_compositor::make_opaque(staged);
            }
        }
        bytemuck::cast_slice(&self.staging)
    }

    /// Frees the textures of images that have been dropped.
    pub(super) fn forget_dead(&mut self) {
        self.by_version.retain(|_, (image, _)| image.is_alive());
    }
}

/// Converts a rectangle to Smithay's type, in whichever coordinate space the caller needs.
pub(crate) fn to_smithay<Kind>(rect: Rect) -> Rectangle<i32, Kind> {
    Rectangle::from_extremities((rect.left, rect.top), (rect.right, rect.bottom))
}
