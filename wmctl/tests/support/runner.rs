//! A runner that does exactly what a test tells it to, and no more.

use wm_model::LayerId;
use wm_model::protocol::{AnimationStart, FromRunner, RegisterRunner, ToRunner};
use wm_proto::{Link, LinkEvent, Runner};

use super::Device;

/// Answers pings until `pick` takes a call.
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

/// Returns the first id for its own layers too.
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

pub(crate) async fn register(device: &Device, name: &str) -> Link<Runner> {
    register_with_first_layer(device, name).await.0
}

pub(crate) async fn animation_start(link: &mut Link<Runner>) -> Box<AnimationStart> {
    receive(link, |call| if let ToRunner::OnAnimationStart(it) = call { Some(it) } else { None })
        .await
}
