//! From a scene to pixels, on the GPU's thread.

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
use wm_compositor::{Fill, Image, Rounding, Scene, Shape, Version};
use wm_model::{Color, Matrix, Point, Rect, RectF, Size};

use super::textures::{Textures, to_smithay};
use super::{RemotePixels, context};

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

pub(crate) struct Painter {
    pub(super) gl: GlesRenderer,
    program: GlesTexProgram,
    /// What a plain colour is drawn from.
    white: GlesTexture,
    textures: Textures,
    longest_side: u32,
}

/// Something to draw on. Clones are the same one.
#[derive(Clone)]
pub(crate) enum Canvas {
    Texture(GlesTexture),
    #[cfg_attr(not(feature = "device"), allow(dead_code, reason = "it is for real screens"))]
    Dmabuf(Dmabuf),
}

/// One item, ready to draw.
struct Stroke {
    shape: Shape,
    texture: GlesTexture,
    /// From the screen to the texture, whose sides are 1.
    to_texture: Matrix,
    /// Premultiplied red, green, blue and alpha.
    paint: [f32; 4],
}

impl Painter {
    pub(super) fn new(mut gl: GlesRenderer) -> anyhow::Result<Self> {
        let uniforms = UNIFORMS.map(|(name, kind)| UniformName::new(name, kind));
        Ok(Self {
            program: gl.compile_custom_texture_shader(include_str!("item.frag"), &uniforms)?,
            white: gl.import_memory(&[255; 4], Fourcc::Argb8888, (1, 1).into(), false)?,
            textures: Textures::default(),
            longest_side: context::longest_texture_side(&mut gl)?,
            gl,
        })
    }

    pub(crate) fn new_canvas(&mut self, size: Size) -> anyhow::Result<Canvas> {
        let size = to_smithay(size.into()).size;
        Ok(Canvas::Texture(self.gl.create_buffer(Fourcc::Argb8888, size)?))
    }

    fn bind<'a>(&mut self, canvas: &'a mut Canvas) -> anyhow::Result<GlesTarget<'a>> {
        Ok(match canvas {
            Canvas::Texture(texture) => self.gl.bind(texture)?,
            Canvas::Dmabuf(dmabuf) => self.gl.bind(dmabuf)?,
        })
    }

    /// A GPU may be unable to draw into another card's memory, and is none the worse for that.
    #[cfg(feature = "device")]
    pub(crate) fn can_draw_on(&mut self, mut canvas: Canvas) -> bool {
        self.bind(&mut canvas).is_ok() & context::check(&mut self.gl).is_ok()
    }

    /// Redraws these parts of a scene, which must not overlap, and waits until that is done.
    pub(crate) fn draw(
        &mut self,
        scene: &Scene,
        canvas: Canvas,
        damage: &[Rect],
    ) -> anyhow::Result<()> {
        let strokes = self.strokes(scene, damage)?;
        self.paint(&strokes, canvas, (scene.size, Color32F::BLACK), damage)?;
        self.textures.forget_dead();
        Ok(())
    }

    /// A part of a canvas, row after row.
    pub(crate) fn read(&mut self, mut canvas: Canvas, rect: Rect) -> anyhow::Result<Vec<u32>> {
        let target = self.bind(&mut canvas)?;
        let copy = self.gl.copy_framebuffer(&target, to_smithay(rect), Fourcc::Argb8888)?;
        drop(target);
        let pixels = self.gl.map_texture(&copy)?.as_chunks().0;
        Ok(pixels.iter().copied().map(u32::from_le_bytes).collect())
    }

    /// A client's buffer as plain pixels, whatever its format and layout.
    pub(super) fn fetch(&mut self, dmabuf: &Dmabuf, size: Size) -> anyhow::Result<Vec<u32>> {
        let (whole, canvas) = (Rect::from(size), self.new_canvas(size)?);
        let (to_local, unit) = (Matrix::IDENTITY, Point::new(1.0, 1.0));
        let shape = Shape { area: whole, to_local, bounds: size.into(), rounding: None, unit };
        let strokes = Vec::from_iter(self.remote_stroke(shape, dmabuf, size, 1.0));
        self.paint(&strokes, canvas.clone(), (size, Color32F::TRANSPARENT), &[whole])?;
        self.read(canvas, whole)
    }

    fn strokes(&mut self, scene: &Scene, damage: &[Rect]) -> anyhow::Result<Vec<Stroke>> {
        let version =
            |fill: &Fill| if let Fill::Image(it) = fill { Some(it.version()) } else { None };
        let needed = Vec::from_iter(scene.items.iter().filter_map(|item| version(&item.fill)));
        let mut strokes = Vec::new();
        for item in &scene.items {
            let is_damaged =
                |it: &Shape| damage.iter().any(|rect| !rect.intersect(it.area).is_empty());
            let Some(shape) = Shape::new(&item.appearance, scene.size).filter(is_damaged) else {
                continue;
            };
            let alpha = item.appearance.alpha;
            strokes.extend(match &item.fill {
                Fill::Color(color) => Some(self.plain_stroke(shape, *color, alpha)),
                Fill::Image(image) => match image.lender::<RemotePixels>() {
                    Some(remote) => self.remote_stroke(shape, &remote.dmabuf, image.size(), alpha),
                    None => Some(self.image_stroke(shape, image, alpha, &needed)?),
                },
            });
        }
        Ok(strokes)
    }

    fn plain_stroke(&self, shape: Shape, color: Color, alpha: f32) -> Stroke {
        let [own, red, green, blue] = color.channels().map(|it| f32::from(it) / 255.0);
        let paint = [red, green, blue, 1.0].map(|channel| channel * own * alpha);
        Stroke { shape, texture: self.white.clone(), to_texture: Matrix::IDENTITY, paint }
    }

    fn image_stroke(
        &mut self,
        shape: Shape,
        image: &Image,
        alpha: f32,
        needed: &[Version],
    ) -> anyhow::Result<Stroke> {
        let (image, to_image) = shape.source_within(image, self.longest_side);
        let texture = self.textures.of(&mut self.gl, image, needed)?;
        let to_texture = Matrix::between(image.size().into(), Size::new(1, 1).into()) * to_image;
        Ok(Stroke { shape, texture, to_texture, paint: [alpha; 4] })
    }

    /// `None` if the driver refuses the buffer, which is that client's loss alone.
    fn remote_stroke(
        &mut self,
        shape: Shape,
        dmabuf: &Dmabuf,
        size: Size,
        alpha: f32,
    ) -> Option<Stroke> {
        let texture = self.gl.import_dmabuf(dmabuf, None);
        let texture = context::check(&mut self.gl).ok().and(texture.ok())?;
        let flip = Matrix::translate(0.0, 1.0) * Matrix::scale(1.0, -1.0);
        let upright = if dmabuf.y_inverted() { flip } else { Matrix::IDENTITY };
        let to_texture =
            upright * Matrix::between(size.into(), Size::new(1, 1).into()) * shape.to_local;
        Some(Stroke { shape, texture, to_texture, paint: [alpha; 4] })
    }

    fn paint(
        &mut self,
        strokes: &[Stroke],
        mut canvas: Canvas,
        (size, background): (Size, Color32F),
        damage: &[Rect],
    ) -> anyhow::Result<()> {
        let (mut target, screen) = (self.bind(&mut canvas)?, to_smithay(size.into()));
        let mut frame = self.gl.render(&mut target, screen.size, Transform::Normal)?;
        frame.clear(background, &Vec::from_iter(damage.iter().copied().map(to_smithay)))?;
        for stroke in strokes {
            let parts = damage.iter().map(|rect| rect.intersect(stroke.shape.area));
            frame.render_texture_from_to(
                &stroke.texture,
                // The shader finds its own way to the texture.
                Rectangle::from_size((1.0, 1.0).into()),
                screen,
                &Vec::from_iter(parts.filter(|it| !it.is_empty()).map(to_smithay)),
                &[],
                Transform::Normal,
                1.0,
                Some(&self.program),
                &stroke.uniforms(),
            )?;
        }
        Ok(frame.finish()?.wait()?)
    }
}

impl Stroke {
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
