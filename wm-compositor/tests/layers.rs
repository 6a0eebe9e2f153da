//! Tests the rules of the layer tree, on the pixels and the drawing order that come out of it.

use wm_compositor::{Fill, Framebuffer, Image, LayerTree, LayerUpdate, Renderer, render_plain};
use wm_model::{Color, Edges, ErrorCode, LayerId, Matrix, Point, RectF, Size};

const RED: Color = Color::rgb(0xff0000);
const BLUE: Color = Color::rgb(0x0000ff);

/// A layer tree whose `root` layer stands for a screen of 100 by 100 pixels.
struct TestScreen {
    tree: LayerTree,
    root: LayerId,
}

impl TestScreen {
    fn new() -> Self {
        let mut tree = LayerTree::default();
        let root = tree.create("screen");
        tree.apply([LayerUpdate::new(root).crop(square(100.0))]).unwrap();
        Self { tree, root }
    }

    /// Creates a layer under `parent`. `edit` adds the layer's other properties to its first
    /// change.
    fn add(
        &mut self,
        name: &str,
        parent: LayerId,
        edit: impl Fn(LayerUpdate) -> LayerUpdate,
    ) -> LayerId {
        let id = self.tree.create(name);
        self.set(edit(LayerUpdate::new(id).parent(parent)));
        id
    }

    fn add_red(&mut self, name: &str, parent: LayerId, z: i32) -> LayerId {
        self.add(name, parent, |it| it.z(z).content(Fill::Color(RED)))
    }

    fn set(&mut self, change: LayerUpdate) {
        self.tree.apply([change]).unwrap();
    }

    /// Returns the names of the drawn layers, lowest first, joined into one string.
    fn order(&self) -> String {
        let items = self.tree.scene(self.root).items;
        items.iter().map(|item| &*self.tree.get(item.layer).unwrap().name).collect()
    }

    /// Draws the screen, and checks that the fast renderer agrees with the reference.
    fn frame(&self) -> Framebuffer {
        let scene = self.tree.scene(self.root);
        let mut renderer = Renderer::new(1);
        renderer.render(&scene);
        let plain = render_plain(&scene);
        assert!(renderer.frame().difference(&plain) <= 1);
        plain
    }
}

fn square(side: f32) -> RectF {
    RectF::new(0.0, 0.0, side, side)
}

#[test]
fn siblings_sort_by_z_then_age_and_negative_z_is_beneath_the_parent() {
    let mut screen = TestScreen::new();
    let parent = screen.add_red("p", screen.root, 0);
    for (name, z) in [("d", 5), ("b", 0), ("c", 0), ("a", -1)] {
        screen.add_red(name, parent, z);
    }
    assert_eq!(screen.order(), "apbcd");
}

#[test]
fn a_layer_can_be_ordered_by_a_new_layer_that_has_its_old_anchors_id() {
    let mut screen = TestScreen::new();
    let relative = screen.add_red("r", screen.root, 0);
    let anchor = LayerId(99);
    for _ in 0..2 {
        screen.set(LayerUpdate {
            create: Some("".into()),
            ..LayerUpdate::new(anchor).parent(screen.root)
        });
        let version = screen.tree.version();
        screen.set(LayerUpdate::new(relative).relative_to(anchor).z(1));
        assert!(screen.order() == "r" && screen.tree.version() > version);
        screen.set(LayerUpdate::new(anchor).remove());
    }
}

#[test]
fn relative_z_moves_order_only_and_needs_both_parents_shown() {
    let mut screen = TestScreen::new();
    let low = screen.add("", screen.root, |it| it.alpha(0.5));
    screen.add_red("m", screen.root, 1);
    let high = screen.add_red("h", screen.root, 2);
    let relative = screen.add_red("r", low, 0);
    screen.set(LayerUpdate::new(relative).relative_to(high).z(-1));
    assert_eq!(screen.order(), "mrh");
    assert_eq!(screen.tree.appearance(screen.root, relative).unwrap().alpha, 0.5);

    screen.set(LayerUpdate::new(low).visible(false));
    assert_eq!(screen.order(), "mh");
    screen.set(LayerUpdate::new(low).visible(true));
    screen.set(LayerUpdate::new(high).remove());
    assert_eq!(screen.order(), "m");
    screen.set(LayerUpdate::new(relative).z(0));
    assert_eq!(screen.order(), "rm");
}

#[test]
fn a_loop_of_relative_links_is_cut() {
    let mut screen = TestScreen::new();
    let (a, b) = (screen.add_red("a", screen.root, 0), screen.add_red("b", screen.root, 0));
    screen.set(LayerUpdate::new(a).relative_to(b));
    screen.set(LayerUpdate::new(b).relative_to(a));
    assert_eq!(screen.order(), "ba");
}

#[test]
fn transform_crop_and_alpha_are_inherited() {
    let mut screen = TestScreen::new();
    let parent = screen.add("", screen.root, |it| {
        it.position(Point::new(10.0, 10.0))
            .matrix(Matrix::scale(2.0, 2.0))
            .crop(square(20.0))
            .alpha(0.5)
    });
    let child = screen.add("", parent, |it| {
        it.position(Point::new(5.0, 0.0)).crop(square(90.0)).alpha(0.5).content(Fill::Color(RED))
    });
    let rect = screen.tree.appearance(screen.root, child).unwrap().screen_rect();
    assert_eq!(rect, RectF::new(20.0, 10.0, 50.0, 50.0));
    let frame = screen.frame();
    let row = [19, 20, 49, 50].map(|x| frame.pixel(x, 30));
    assert_eq!(row, [Color::BLACK, Color::rgb(0x400000), Color::rgb(0x400000), Color::BLACK]);
}

#[test]
fn an_edge_between_pixels_covers_its_share() {
    let mut screen = TestScreen::new();
    screen.add("", screen.root, |it| {
        it.crop(RectF::new(10.75, 0.0, 20.0, 9.0)).content(Fill::Color(RED))
    });
    assert_eq!(screen.frame().pixel(10, 5), Color::rgb(0x400000));
}

#[test]
fn a_flat_matrix_hides_the_subtree() {
    let mut screen = TestScreen::new();
    let parent = screen.add("", screen.root, |it| it.matrix(Matrix::scale(0.0, 1.0)));
    screen.add_red("c", parent, 0);
    assert_eq!(screen.order(), "");
}

#[test]
fn a_parents_corners_win_only_when_strictly_inside() {
    let corner_of = |child_crop: RectF| {
        let mut screen = TestScreen::new();
        let crop = RectF::new(10.0, 10.0, 90.0, 90.0);
        let parent = screen.add("", screen.root, |it| it.crop(crop).corner_radius(30.0));
        screen
            .add("", parent, |it| it.crop(child_crop).corner_radius(1.0).content(Fill::Color(RED)));
        screen.frame().pixel(13, 13)
    };
    assert_eq!(corner_of(square(100.0)), Color::BLACK);
    assert_eq!(corner_of(RectF::new(10.0, 10.0, 90.0, 90.0)), RED);
}

#[test]
fn an_edge_extension_repeats_the_edge_of_the_buffers_beneath() {
    let mut screen = TestScreen::new();
    let image = Image::from_rows(Size::new(20, 20), |_, row| {
        row.fill(RED.0);
        row[19] = BLUE.0;
    });
    let extension = Edges { right: 10.0, ..Edges::default() };
    let leash = screen.add("", screen.root, |it| it.crop(square(20.0)).extension(extension));
    screen.add("", leash, |it| it.content(Fill::Image(image.clone())));
    let frame = screen.frame();
    assert_eq!([18, 29, 30].map(|x| frame.pixel(x, 5)), [RED, BLUE, Color::BLACK]);
}

#[test]
fn a_small_checkerboard_is_grey_wherever_it_lies() {
    let board = Image::from_rows(Size::new(256, 256), |y, row| {
        for (x, pixel) in row.iter_mut().enumerate() {
            *pixel = [Color::BLACK, Color::WHITE][(x + y) % 2].0;
        }
    });
    for offset in [0.0, 0.3, 0.6] {
        let mut screen = TestScreen::new();
        let matrix = Matrix::translate(offset, 0.0) * Matrix::scale(0.21, 0.21);
        screen.add("", screen.root, |it| it.matrix(matrix).content(Fill::Image(board.clone())));
        assert_eq!(screen.frame().pixel(20, 20), Color::rgb(0x808080));
    }
}

#[test]
fn removal_leaves_children_off_the_screen_and_takes_copies_along() {
    let mut screen = TestScreen::new();
    let parent = screen.add("", screen.root, |it| it);
    let child = screen.add_red("c", parent, 0);
    let snapshot = screen.add("", screen.root, |it| it);
    screen.tree.copy_children(parent, snapshot, |_| false);
    screen.set(LayerUpdate::new(parent).remove());
    assert_eq!(screen.order(), "c");
    screen.set(LayerUpdate::new(snapshot).remove());
    assert_eq!((screen.order().as_str(), screen.tree.iter().count()), ("", 2));
    screen.set(LayerUpdate::new(child).parent(screen.root));
    assert_eq!(screen.order(), "c");
}

#[test]
fn a_bad_transaction_names_its_cause_and_changes_nothing() {
    let mut screen = TestScreen::new();
    let parent = screen.add_red("p", screen.root, 0);
    let child = screen.add_red("c", parent, 0);
    let cases = [
        (LayerUpdate::new(LayerId(99)), ErrorCode::NotFound, "no layer 99"),
        (LayerUpdate::new(child).relative_to(LayerId(98)), ErrorCode::NotFound, "no layer 98"),
        (LayerUpdate::new(parent).parent(child), ErrorCode::InvalidArgument, "parent cycle"),
        (
            LayerUpdate::new(child).matrix(Matrix::scale(f32::NAN, 1.0)),
            ErrorCode::InvalidArgument,
            "matrix",
        ),
        (LayerUpdate::new(child).create("again"), ErrorCode::AlreadyExists, "taken"),
    ];
    for (bad_change, code, cause) in cases {
        let version = screen.tree.version();
        let error =
            screen.tree.apply([LayerUpdate::new(child).visible(false), bad_change]).unwrap_err();
        assert!(error.code == code && error.message.contains(cause), "{error:?}");
        assert_eq!((screen.order().as_str(), screen.tree.version()), ("pc", version));
    }
}

#[test]
fn in_a_merge_the_later_change_wins_and_plain_z_displaces_relative() {
    let layer = LayerId(1);
    let mut merged = LayerUpdate::new(layer).alpha(0.5).visible(true).relative_to(LayerId(2)).z(1);
    merged.merge(LayerUpdate::new(layer).alpha(1.0).z(3));
    assert_eq!(merged, LayerUpdate::new(layer).alpha(1.0).visible(true).z(3));
}

#[test]
fn a_child_of_a_layer_that_is_cropped_away_has_no_bounds_either() {
    let mut screen = TestScreen::new();
    let beyond =
        screen.add("beyond", screen.root, |it| it.crop(RectF::new(150.0, 150.0, 200.0, 200.0)));
    screen.add_red("child", beyond, 0);
    assert!(screen.tree.scene(screen.root).items.iter().all(|it| it.appearance.bounds.is_empty()));
}
