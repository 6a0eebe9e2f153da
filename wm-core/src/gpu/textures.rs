//! A texture for each image that has been drawn and still exists.

use std::collections::BTreeMap;

use smithay::backend::allocator::Fourcc;
use smithay::backend::renderer::ImportMem;
use smithay::backend::renderer::gles::{GlesRenderer, GlesTexture};
use smithay::utils::Rectangle;
use wm_compositor::{Image, Version, WeakImage};
use wm_model::Rect;

#[derive(Default)]
pub(super) struct Textures {
    by_version: BTreeMap<Version, (WeakImage, GlesTexture)>,
    /// An image's rows one after another, as GL wants them. Only those being sent are up to date.
    staging: Vec<u32>,
}

impl Textures {
    /// It takes over the texture of an earlier version that is not `needed` too, and sends only
    /// what has changed.
    pub(super) fn of(
        &mut self,
        gl: &mut GlesRenderer,
        image: &Image,
        needed: &[Version],
    ) -> anyhow::Result<GlesTexture> {
        if let Some((_, texture)) = self.by_version.get(&image.version()) {
            return Ok(texture.clone());
        }
        let mut spare = self.by_version.keys().rev().filter(|it| !needed.contains(it));
        let earlier = spare.find_map(|old| Some((*old, image.changes_since(*old)?)));
        let whole = Rect::from(image.size());
        let texture = match earlier.and_then(|(old, it)| Some((self.by_version.remove(&old)?, it)))
        {
            Some(((_, texture), changes)) => {
                for rect in changes.map(|it| it.intersect(whole)).filter(|it| !it.is_empty()) {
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

    fn stage(&mut self, image: &Image, rect: Rect) -> &[u8] {
        let (width, columns) =
            (image.size().width as usize, rect.left as usize..rect.right as usize);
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

    pub(super) fn forget_dead(&mut self) {
        self.by_version.retain(|_, (image, _)| image.is_alive());
    }
}

pub(crate) fn to_smithay<Kind>(rect: Rect) -> Rectangle<i32, Kind> {
    Rectangle::from_extremities((rect.left, rect.top), (rect.right, rect.bottom))
}
