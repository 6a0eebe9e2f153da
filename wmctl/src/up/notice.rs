//! The dialog that covers a kiosk's screen while its program keeps failing to start.

use wm_model::{AddWindow, Color, Command, Picture, Script, Size};
use wm_proto::Client;

use crate::pictures::{PictureCanvas, wrap};

/// The name of the dialog's window in the core.
const NAME: &str = "kiosk-notice";
/// The size of the picture. It has the shape that the core gives a dialog, and is scaled to fit
/// that.
const SIZE: Size = Size::new(864, 594);
const MARGIN: u32 = 60;
const BACKGROUND: Color = Color::rgb(0x1d2330);

/// Shows and hides the dialog.
#[derive(Default)]
pub(super) struct FailureNotice {
    /// The text that is on the screen, if the dialog is up.
    shown: Option<String>,
}

impl FailureNotice {
    /// Shows that `app` cannot start, and why. An error is ignored: a core that refuses is about to
    /// be replaced, and the log has the same words.
    pub(super) async fn show(&mut self, client: &Client, app: &str, outcome: &str) {
        let detail = format!("{app} {outcome}.");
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

/// Draws the dialog, with `detail` between its title and its last line.
fn draw(detail: &str) -> Picture {
    let mut canvas = PictureCanvas::new(SIZE, BACKGROUND);
    let left = MARGIN as i32;
    canvas.text("The program cannot start", left, 120, 62.0, Color::WHITE);
    let lines = wrap(detail, 44.0, SIZE.width - 2 * MARGIN);
    for (baseline, line) in (210..450).step_by(56).zip(lines) {
        canvas.text(&line, left, baseline, 44.0, Color::WHITE);
    }
    canvas.text("Trying again…", left, 530, 44.0, BACKGROUND.mix(Color::WHITE, 0.7));
    canvas.picture
}
