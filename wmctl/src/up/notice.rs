//! The message on a kiosk's screen while its program does not start.

use wm_model::{AddWindow, Color, Command, Picture, Script, Size};
use wm_proto::Client;

use crate::pictures::{Canvas, wrap};

const NAME: &str = "kiosk-notice";
/// Of the shape that the core gives a dialog, which it is then scaled to.
const SIZE: Size = Size::new(864, 594);
const MARGIN: u32 = 60;
const PAPER: Color = Color::rgb(0x1d2330);

#[derive(Default)]
pub(super) struct Notice {
    shown: Option<String>,
}

impl Notice {
    /// A core that refuses is about to be replaced, and the log has the same words.
    pub(super) async fn show(&mut self, client: &Client, app: &str, ending: &str) {
        let detail = format!("{app} {ending}.");
        if self.shown.as_ref() == Some(&detail) {
            return;
        }
        self.hide(client).await;
        let window = AddWindow {
            name: NAME.into(),
            script: Script { picture: Some(draw(&detail)), ..Script::default() },
            dim_behind: true,
            ..AddWindow::default()
        };
        let added = client.perform(Command::AddWindow(window.into())).await;
        self.shown = added.ok().map(|()| detail);
    }

    pub(super) async fn hide(&mut self, client: &Client) {
        if self.shown.take().is_some() {
            let _ = client.perform(Command::RemoveWindow { name: NAME.into() }).await;
        }
    }
}

fn draw(detail: &str) -> Picture {
    let (mut canvas, left) = (Canvas::new(SIZE, PAPER), MARGIN as i32);
    canvas.text("The program cannot start", left, 120, 62.0, Color::WHITE);
    let lines = wrap(detail, 44.0, SIZE.width - 2 * MARGIN);
    for (baseline, line) in (210..450).step_by(56).zip(lines) {
        canvas.text(&line, left, baseline, 44.0, Color::WHITE);
    }
    canvas.text("Trying again…", left, 530, 44.0, PAPER.mix(Color::WHITE, 0.7));
    canvas.picture
}
