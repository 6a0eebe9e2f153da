//! The test harness: a shell with fake handlers, which is driven as the core would drive it, and
//! whose answers are turned into short strings.
//!
//! The protocol calls the shell the *player*, so `ToPlayer` and `FromPlayer` are its calls from and
//! to the core. A leash is the layer by which an animator moves a container.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::Duration;

use wm_model::protocol::*;
use wm_model::*;
use wm_shell::{Context, Finish, HandlerId, Observer, Shell, Transition, TransitionHandler};

/// The token of the transition that the tests call `number`.
pub(crate) fn token(number: u64) -> Token {
    format!("{number:032}").parse().unwrap()
}

/// The inverse of `token`: the number by which the tests know a transition.
fn number(token: Token) -> u64 {
    token.to_string().replace('-', "").parse().unwrap()
}

pub(crate) fn runner(id: u64) -> Endpoint {
    Endpoint { id: EndpointId(id), name: format!("runner {id}") }
}

/// A container transaction that the tests can recognise, and which shows as "with changes".
pub(crate) fn removal() -> ContainerTransaction {
    ContainerTransaction { operations: vec![ContainerOp::Remove { container: "mail".into() }] }
}

/// A transition with one change for each mode. The leash of the change at index i is layer i + 1.
pub(crate) fn info(transit: TransitType, modes: &[Mode]) -> TransitionInfo {
    let bounds = Rect::from(Size::new(1000, 2000));
    let change = |(id, mode): (u64, &Mode)| Change {
        container: id,
        leash: LayerId(id),
        kind: ContainerKind::Activity,
        mode: *mode,
        start_bounds: bounds,
        end_bounds: bounds,
        ..Change::default()
    };
    let root = (!modes.is_empty()).then(|| Root { leash: LayerId(99), ..Root::default() });
    TransitionInfo {
        transit,
        changes: (1..).zip(modes).map(change).collect(),
        roots: Vec::from_iter(root),
        ..TransitionInfo::default()
    }
}

/// A transition in which one activity opens and another closes.
pub(crate) fn open() -> TransitionInfo {
    info(TransitType::OPEN, &[Mode::Open, Mode::Close])
}

/// The core's request for an ordinary opening transition with the number `id`.
pub(crate) fn request(id: u64) -> TransitionRequest {
    TransitionRequest {
        token: token(id),
        transit: TransitType::OPEN,
        flags: TransitFlags::empty(),
        trigger_task: None,
        remote: None,
        display_change: None,
    }
}

/// A shared list of lines. As an observer, it records each transition's progress.
#[derive(Clone, Default)]
pub(crate) struct ObserverLog(Rc<RefCell<Vec<String>>>);

impl ObserverLog {
    pub(crate) fn push(&self, line: impl Into<String>) {
        self.0.borrow_mut().push(line.into());
    }

    /// Returns the lines since the last call, joined with commas.
    pub(crate) fn take(&self) -> String {
        self.0.take().join(", ")
    }
}

impl Observer for ObserverLog {
    fn on_ready(&mut self, token: Token, _: &TransitionInfo) {
        self.push(format!("ready {}", number(token)));
    }

    fn on_starting(&mut self, token: Token) {
        self.push(format!("starting {}", number(token)));
    }

    fn on_merged(&mut self, token: Token, into: Token) {
        self.push(format!("merged {} into {}", number(token), number(into)));
    }

    fn on_finished(&mut self, token: Token, aborted: bool) {
        self.push(format!("{} {}", if aborted { "aborted" } else { "finished" }, number(token)));
    }
}

/// A handler whose answers a test chooses. It plays a transition until `ShellHarness::finish` is
/// called.
#[derive(Clone)]
pub(crate) struct FakeHandler {
    pub name: &'static str,
    /// Decides which requests the handler claims.
    pub claims: fn(&TransitionRequest) -> bool,
    /// Decides which transitions the handler plays.
    pub takes: fn(&TransitionInfo) -> bool,
    /// The numbers of the transitions that the handler accepts for merging.
    pub merges: Rc<RefCell<BTreeSet<u64>>>,
    /// Whether the handler finishes when it is told to wrap up.
    pub wraps_up: bool,
}

/// A handler that claims nothing, plays everything and merges nothing.
pub(crate) fn fake_handler(name: &'static str) -> FakeHandler {
    FakeHandler { name, claims: |_| false, takes: |_| true, merges: Rc::default(), wraps_up: true }
}

impl FakeHandler {
    /// Makes this handler, and all its clones, accept these transitions for merging.
    pub(crate) fn merging(&self, ids: impl IntoIterator<Item = u64>) -> Self {
        self.merges.borrow_mut().extend(ids);
        self.clone()
    }
}

impl TransitionHandler for FakeHandler {
    fn name(&self) -> &str {
        self.name
    }

    fn handle_request(
        &mut self,
        request: &TransitionRequest,
        _: &mut Context,
    ) -> Option<ContainerTransaction> {
        (self.claims)(request).then(removal)
    }

    fn start_animation(&mut self, transition: &Transition, _: &mut Context) -> bool {
        (self.takes)(&transition.info)
    }

    fn merge_animation(&mut self, next: &Transition, _: Token, cx: &mut Context) {
        if self.merges.borrow().contains(&number(next.token)) {
            cx.merged(next.token);
        }
    }

    fn wrap_up(&mut self, playing: Token, cx: &mut Context) {
        if self.wraps_up {
            cx.finish(playing, Finish::cancelled());
        }
    }

    /// Finishes the transition. `ShellHarness::finish` sends `Settled` only to get here. The lease,
    /// the right to move the transition's layers, has the transition's token.
    fn on_settled(&mut self, lease: Token, cx: &mut Context) {
        cx.finish(lease, Finish::default());
    }
}

/// A shell under test, for which the test stands in as the core.
pub(crate) struct ShellHarness {
    pub shell: Shell,
    /// The shell's answers to the latest call.
    pub calls: Vec<FromPlayer>,
}

impl ShellHarness {
    pub(crate) fn with(handler: impl TransitionHandler + 'static) -> Self {
        let mut shell = Shell::default();
        shell.add_handler(handler);
        Self { shell, calls: Vec::new() }
    }

    /// Adds another handler, which is asked before the earlier ones.
    pub(crate) fn and(mut self, handler: impl TransitionHandler + 'static) -> Self {
        self.shell.add_handler(handler);
        self
    }

    pub(crate) fn observe(&mut self) -> ObserverLog {
        let log = ObserverLog::default();
        self.shell.add_observer(log.clone());
        log
    }

    /// Passes a call to the shell, and returns a description of its answers.
    pub(crate) fn call(&mut self, call: ToPlayer) -> String {
        self.shell.handle(call);
        self.calls = std::iter::from_fn(|| self.shell.poll()).collect();
        Vec::from_iter(self.calls.iter().filter_map(describe)).join(", ")
    }

    pub(crate) fn request(&mut self, request: TransitionRequest) -> String {
        self.call(ToPlayer::RequestStartTransition(request))
    }

    /// Tells the shell that the transition `id` is ready.
    pub(crate) fn ready(&mut self, id: u64, info: TransitionInfo) -> String {
        self.call(ToPlayer::OnTransitionReady(Box::new(TransitionReady {
            token: token(id),
            info,
            start: Transaction::default(),
            finish: Transaction::default(),
            frame_time: Time::default(),
        })))
    }

    /// Requests the transition `id`, and then makes it ready with `info`.
    pub(crate) fn send_info(&mut self, id: u64, info: TransitionInfo) -> String {
        assert_eq!(
            self.request(TransitionRequest {
                transit: info.transit,
                flags: info.flags,
                ..request(id)
            }),
            format!("start {id}")
        );
        self.ready(id, info)
    }

    /// Requests an ordinary opening transition, and then makes it ready.
    pub(crate) fn send(&mut self, id: u64) -> String {
        self.send_info(id, open())
    }

    /// Has the shell start a transition for `claimant`, and gives that the number `id`. The
    /// claimant is the first handler to be asked to play it.
    pub(crate) fn create(&mut self, id: u64, claimant: HandlerId) {
        self.shell.start_transition(
            TransitType::OPEN,
            ContainerTransaction::default(),
            Some(claimant),
        );
        let Some(FromPlayer::StartNewTransition(new)) = self.shell.poll() else {
            panic!("the shell started nothing")
        };
        self.call(ToPlayer::OnTransitionCreated { cookie: new.cookie, token: Some(token(id)) });
    }

    /// Makes the fake handler that plays the transition `id` finish it.
    pub(crate) fn finish(&mut self, id: u64) -> String {
        self.call(ToPlayer::Settled { lease: token(id) })
    }

    /// Sends the shell the frame at `millis`, and describes its answers.
    pub(crate) fn frame(&mut self, millis: u64) -> String {
        self.call(ToPlayer::Frame { time: Time::default() + Duration::from_millis(millis) })
    }

    /// Passes on a reply from the runner with the id `from`, and describes the shell's answers.
    pub(crate) fn reply(&mut self, from: u64, reply: RunnerReply) -> String {
        self.call(ToPlayer::OnRunnerReply { runner: EndpointId(from), reply })
    }

    /// Registers filters that match anything. Each is given as (runner, whether it is for
    /// takeover).
    pub(crate) fn filters(mut self, runners: &[(u64, bool)]) -> Self {
        let filter = |&(id, takeover)| RemoteFilter {
            runner: runner(id),
            filter: TransitionFilter::default(),
            takeover,
        };
        self.call(ToPlayer::Filters { filters: runners.iter().map(filter).collect() });
        self
    }

    /// All that the shell's latest answers did to one layer, merged into one change.
    pub(crate) fn layer(&self, id: u64) -> LayerChange {
        let mut sum = LayerChange::new(LayerId(id));
        for call in &self.calls {
            if let FromPlayer::Apply(apply) = call {
                for change in apply.transaction.changes().filter(|change| change.layer.0 == id) {
                    sum.merge(change.clone());
                }
            }
        }
        sum
    }
}

/// Describes a call to the core, or returns `None` for one that the tests ignore.
fn describe(call: &FromPlayer) -> Option<String> {
    let with =
        |changes: &ContainerTransaction| if *changes == removal() { " with changes" } else { "" };
    Some(match call {
        FromPlayer::StartTransition(start) => {
            format!("start {}{}", number(start.token), with(&start.changes))
        }
        FromPlayer::Playing { token, animator } => format!("{animator} plays {}", number(*token)),
        FromPlayer::Merged { token, into, .. } => {
            format!("{} joins {}", number(*token), number(*into))
        }
        FromPlayer::FinishTransition(finish) => {
            format!("{} {}{}", number(finish.token), finish.outcome, with(&finish.changes))
        }
        FromPlayer::CallRunner { call, .. } => match **call {
            ToRunner::OnTransitionConsumed { token, .. } => format!("{} consumed", number(token)),
            _ => return None,
        },
        _ => return None,
    })
}
