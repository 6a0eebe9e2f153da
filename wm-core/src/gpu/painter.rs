//! Draws a scene with GL: each item is one textured draw through the shader in `item.frag`. All of
//! this runs on the GPU thread.

use smithay::backend::allocator::Fourcc;
use smithay::backend::allocator::dmabuf::Dmabuf;
use smithay::backend::renderer::gles::{
    GlesRenderer, GlesTarget, GlesTexProgram, GlesTexture, Uniform, UniformName, UniformType,
    UniformValue,
};
use smithay::backend::renderer::{
    Bind, Color32F, ExportMem, Frame, ImportDma, ImportMem, Offscreen, Renderer,
};
use smithay::utils::{Rectangle, Transform};
use wm_compositor::{Fill, Image, ImageVersion, Rounding, Scene, Shape};
use wm_model::{Color, Matrix, Point, Rect, RectF, Size};

use super::textures::{TextureCache, to_smithay};
use super::{DmabufPixels, context};

/// The uniforms of `item.frag`, in the order in which [`DrawCall::uniforms`] gives their values.
const UNIFORMS: [(&str, UniformType); 9] = [
    ("local_x", UniformType::_3f),
    ("local_y", UniformType::_3f),
    ("texture_x", UniformType::_3f),
    ("texture_y", UniformType::_3f),
    ("bounds", UniformType::_4f),
    ("rounded", UniformType::_4f),
    ("radius", UniformType::_2f),
    ("unit", UniformType::_2f),
    ("paint", UniformType::_4f),
];

/// The GL context, with the shader and the textures that scenes are drawn with.
pub(crate) struct GlPainter {
    pub(super) gl: GlesRenderer,
    program: GlesTexProgram,
    /// A single white pixel, which is tinted to draw a plain colour.
    white: GlesTexture,
    textures: TextureCache,
    /// The longest side that a texture can have.
    longest_side: u32,
}

/// A buffer that GL can draw into. Its clones refer to the same buffer.
#[derive(Clone)]
pub(crate) enum GlTarget {
    Texture(GlesTexture),
    #[cfg_attr(not(feature = "device"), allow(dead_code, reason = "it is for real screens"))]
    Dmabuf(Dmabuf),
}

/// One item of a scene, ready to draw.
struct DrawCall {
    shape: Shape,
    texture: GlesTexture,
    /// Maps screen pixels to texture coordinates, which run from 0 to 1.
    to_texture: Matrix,
    /// Multiplies each sample of the texture: premultiplied red, green, blue and alpha.
    paint: [f32; 4],
}

impl GlPainter {
    pub(super) fn new(mut gl: GlesRenderer) -> anyhow::Result<Self> {
        let uniforms = UNIFORMS.map(|(name, kind)| UniformName::new(name, kind));
        Ok(Self {
            program: gl.compile_custom_texture_shader(include_str!("item.frag"), &uniforms)?,
            white: gl.import_memory(&[255; 4], Fourcc::Argb8888, (1, 1).into(), false)?,
            textures: TextureCache::default(),
            longest_side: context::longest_texture_side(&mut gl)?,
            gl,
        })
    }

    /// Allocates a texture to draw into.
    pub(crate) fn new_target(&mut self, size: Size) -> anyhow::Result<GlTarget> {
        let size = to_smithay(size.into()).size;
        Ok(GlTarget::Texture(self.gl.create_buffer(Fourcc::Argb8888, size)?))
    }

    fn bind<'a>(&mut self, gl_target: &'a mut GlTarget) -> anyhow::Result<GlesTarget<'a>> {
        Ok(match gl_target {
            GlTarget::Texture(texture) => self.gl.bind(texture)?,
            GlTarget::Dmabuf(dmabuf) => self.gl.bind(dmabuf)?,
        })
    }

    /// Tests whether GL can draw into this buffer. A GPU may be unable to draw into another card's
    /// memory, so the error is cleared and the GPU does not count as lost.
    #[cfg(feature = "device")]
    pub(crate) fn can_draw_on(&mut self, mut gl_target: GlTarget) -> bool {
        let is_bound = self.bind(&mut gl_target).is_ok();
        let has_no_error = context::check(&mut self.gl).is_ok();
        is_bound && has_no_error
    }

    /// Redraws the `damage` of a scene, and waits until that is done. The rectangles must not
    /// overlap.
    pub(crate) fn draw(
        &mut self,
        scene: &Scene,
        gl_target: GlTarget,
        damage: &[Rect],
    ) -> anyhow::Result<()> {
        let calls = self.prepare_scene(scene, damage)?;
        self.submit(&calls, gl_target, (scene.size, Color32F::BLACK), damage)?;
        self.textures.forget_dead();
        Ok(())
    }

    /// Reads a rectangle of pixels back into memory, row after row.
    pub(crate) fn read(&mut self, mut gl_target: GlTarget, rect: Rect) -> anyhow::Result<Vec<u32>> {
        let target = self.bind(&mut gl_target)?;
        let copy = self.gl.copy_framebuffer(&target, to_smithay(rect), Fourcc::Argb8888)?;
        drop(target);
        let pixels = self.gl.map_texture(&copy)?.as_chunks().0;
        Ok(pixels.iter().copied().map(u32::from_le_bytes).collect())
    }

    /// Reads a client's dmabuf as plain ARGB pixels, whatever its format and tiling.
    pub(super) fn fetch(&mut self, dmabuf: &Dmabuf, size: Size) -> anyhow::Result<Vec<u32>> {
        let whole = Rect::from(size);
        let gl_target = self.new_target(size)?;
        let to_local = Matrix::IDENTITY;
        let unit = Point::new(1.0, 1.0);
        let shape = Shape { area: whole, to_local, bounds: size.into(), rounding: None, unit };
        let calls = Vec::from_iter(self.prepare_dmabuf(shape, dmabuf, size, 1.0));
        self.submit(&calls, gl_target.clone(), (size, Color32F::TRANSPARENT), &[whole])?;
        self.read(gl_target, whole)
    }

    /// Prepares a draw for each item that touches the damage, and uploads the images that they
    /// need.
    fn prepare_scene(&mut self, scene: &Scene, damage: &[Rect]) -> anyhow::Result<Vec<DrawCall>> {
        let version =
            |fill: &Fill| if let Fill::Image(image) = fill { Some(image.version()) } else { None };
        let needed = Vec::from_iter(scene.items.iter().filter_map(|item| version(&item.fill)));
        let mut calls = Vec::new();
        for item in &scene.items {
            let is_damaged =
                |shape: &Shape| damage.iter().any(|rect| !rect.intersect(shape.area).is_empty());
            let Some(shape) = Shape::new(&item.appearance, scene.size).filter(is_damaged) else {
                continue;
            };
            let alpha = item.appearance.alpha;
            calls.extend(match &item.fill {
                Fill::Color(color) => Some(self.prepare_color(shape, *color, alpha)),
                Fill::Image(image) => match image.borrowed_pixels::<DmabufPixels>() {
                    Some(remote) => self.prepare_dmabuf(shape, &remote.dmabuf, image.size(), alpha),
                    None => Some(self.prepare_image(shape, image, alpha, &needed)?),
                },
            });
        }
        Ok(calls)
    }

    fn prepare_color(&self, shape: Shape, color: Color, alpha: f32) -> DrawCall {
        let [opacity, red, green, blue] =
            color.channels().map(|channel| f32::from(channel) / 255.0);
        let paint = [red, green, blue, 1.0].map(|channel| channel * opacity * alpha);
        DrawCall { shape, texture: self.white.clone(), to_texture: Matrix::IDENTITY, paint }
    }

    /// Uploads an image from memory if need be, and prepares to draw it. `needed` lists the scene's
    /// images, whose textures must not be reused for this one.
    fn prepare_image(
        &mut self,
        shape: Shape,
        image: &Image,
        alpha: f32,
        needed: &[ImageVersion],
    ) -> anyhow::Result<DrawCall> {
        let (image, to_image) = shape.source_within(image, self.longest_side);
        let texture = self.textures.get_or_upload(&mut self.gl, image, needed)?;
        let to_texture = Matrix::between(image.size().into(), Size::new(1, 1).into()) * to_image;
        Ok(DrawCall { shape, texture, to_texture, paint: [alpha; 4] })
    }

    /// Prepares to draw a client's dmabuf. Returns `None` if the driver refuses it, which hides
    /// that buffer but does not lose the GPU.
    fn prepare_dmabuf(
        &mut self,
        shape: Shape,
        dmabuf: &Dmabuf,
        size: Size,
        alpha: f32,
    ) -> Option<DrawCall> {
        let texture = self.gl.import_dmabuf(dmabuf, None);
        context::check(&mut self.gl).ok()?;
        let texture = texture.ok()?;
        let flip = Matrix::translate(0.0, 1.0) * Matrix::scale(1.0, -1.0);
        let upright = if dmabuf.y_inverted() { flip } else { Matrix::IDENTITY };
        let to_texture =
            upright * Matrix::between(size.into(), Size::new(1, 1).into()) * shape.to_local;
        Some(DrawCall { shape, texture, to_texture, paint: [alpha; 4] })
    }

    /// Clears the damage to `background`, runs the draws within it, and waits for the GPU.
    fn submit(
        &mut self,
        calls: &[DrawCall],
        mut gl_target: GlTarget,
        (size, background): (Size, Color32F),
        damage: &[Rect],
    ) -> anyhow::Result<()> {
        let mut target = self.bind(&mut gl_target)?;
        let screen = to_smithay(size.into());
        let mut frame = self.gl.render(&mut target, screen.size, Transform::Normal)?;
        frame.clear(background, &Vec::from_iter(damage.iter().copied().map(to_smithay)))?;
        for call in calls {
            let parts = damage.iter().map(|rect| rect.intersect(call.shape.area));
            frame.render_texture_from_to(
                &call.texture,
                // The shader ignores this, and computes its own texture coordinates.
                Rectangle::from_size((1.0, 1.0).into()),
                screen,
                &Vec::from_iter(parts.filter(|part| !part.is_empty()).map(to_smithay)),
                &[],
                Transform::Normal,
                1.0,
                Some(&self.program),
                &call.uniforms(),
            )?;
        }
        Ok(frame.finish()?.wait()?)
    }
}

impl DrawCall {
    fn uniforms(&self) -> Vec<Uniform<'static>> {
        let Shape { to_local, bounds, rounding, unit, .. } = self.shape;
        let Rounding { rect, radius } =
            rounding.unwrap_or(Rounding { rect: RectF::default(), radius: Point::default() });
        let values: [UniformValue; UNIFORMS.len()] = [
            (to_local.a, to_local.c, to_local.tx).into(),
            (to_local.b, to_local.d, to_local.ty).into(),
            (self.to_texture.a, self.to_texture.c, self.to_texture.tx).into(),
            (self.to_texture.b, self.to_texture.d, self.to_texture.ty).into(),
            bounds.edges().into(),
            rect.edges().into(),
            (radius.x, radius.y).into(),
            (unit.x, unit.y).into(),
            self.paint.into(),
        ];
        UNIFORMS.iter().zip(values).map(|((name, _), value)| Uniform::new(*name, value)).collect()
    }
}
