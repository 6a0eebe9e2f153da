//! Helpers for a test that plays a runner itself, over the core's gRPC socket.
//!
//! A runner is a process that animates windows for the core, as the launcher does.

use wm_model::LayerId;
use wm_model::protocol::{AnimationStart, FromRunner, RegisterRunner, ToRunner};
use wm_proto::{Link, LinkEvent, Runner};

use super::Device;

/// Reads the core's calls until `pick` returns a value for one. Pings are answered, and other calls
/// are dropped.
pub(crate) async fn receive<T>(link: &mut Link<Runner>, pick: impl Fn(ToRunner) -> Option<T>) -> T {
    loop {
        match link.next().await.unwrap() {
            LinkEvent::Call(ToRunner::Ping { serial }) => link.send(FromRunner::Pong { serial }),
            LinkEvent::Call(call) => {
                if let Some(picked) = pick(call) {
                    return picked;
                }
            }
            LinkEvent::CoreDied => panic!("the core died"),
        }
    }
}

/// Registers a runner, and also returns the first id that it may give to layers of its own.
pub(crate) async fn register_with_first_layer(
    device: &Device,
    name: &str,
) -> (Link<Runner>, LayerId) {
    let registration = RegisterRunner { name: name.into(), ..Default::default() };
    let mut link = Link::runner(device.dir(), registration);
    let first = |call| if let ToRunner::Welcome(it) = call { Some(it.first_layer) } else { None };
    let first_layer = receive(&mut link, first).await;
    (link, first_layer)
}

/// Registers a runner under this name, and waits for the core's welcome.
pub(crate) async fn register(device: &Device, name: &str) -> Link<Runner> {
    register_with_first_layer(device, name).await.0
}

/// Waits until the runner is given an animation to play.
pub(crate) async fn animation_start(link: &mut Link<Runner>) -> Box<AnimationStart> {
    receive(link, |call| if let ToRunner::OnAnimationStart(it) = call { Some(it) } else { None })
        .await
}
