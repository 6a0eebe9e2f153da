//! The engine's handling of the calls by which the shell and the runners take, use and release
//! holds. A hold is the right to move some layers outside any transition, for something that stays
//! on the screen, such as the overview.

use wm_model::hold::{HoldCall, HoldNews};
use wm_model::{EndpointId, Error, Outcome, Result, TransitType};

use super::Engine;
use crate::policy::{TreeAction, organizer, validate};
use crate::services::HoldId;
use crate::transitions::{RequestOrigin, TransitionSpec};

impl Engine {
    /// Runs one call about a hold. Calls that name a hold which has ended may still arrive, so
    /// `Organize` on an unknown one is ignored.
    pub(super) fn run_hold_call(&mut self, holder: EndpointId, call: HoldCall) -> Result<()> {
        let id = |number| HoldId { holder, number };
        match call {
            HoldCall::Take { hold, .. } if self.holds.has(id(hold)) => {
                return Err(Error::exists(format!("this endpoint has a hold {hold} already")));
            }
            HoldCall::Take { hold, request } => {
                let is_barred = self.device.is_locked_or_asleep() || self.kiosk.is_some();
                let token = self.tokens.issue();
                let (holds, trees, mut notifier) = self.holds_and_notifier();
                let taken = if is_barred {
                    Err(Error::precondition(
                        "a device that is locked, asleep or a kiosk gives no holds",
                    ))
                } else {
                    holds.take(trees, &mut notifier, id(hold), token, request)
                };
                // A refusal does not say which call it is for, so the holder is also told that this
                // hold has ended.
                if let Err(error) = taken {
                    notifier.endpoints.refuse(holder, error);
                    notifier
                        .endpoints
                        .notify_holder(holder, HoldNews::Ended { hold, outcome: Outcome::Aborted });
                }
            }
            HoldCall::SetRegions { hold, regions } => self.holds.set_regions(id(hold), regions)?,
            HoldCall::Organize { hold, transit, changes } if self.holds.has(id(hold)) => {
                self.transitions.check_room()?;
                validate::check(self.trees.containers(), &changes)?;
                let runner =
                    self.endpoints.registrations().map(|(it, _)| it).find(|it| it.id == holder);
                let request = match organizer::request_for(transit, &changes) {
                    request if transit == TransitType::NONE => {
                        TransitionSpec { origin: RequestOrigin::Plain, ..request }
                    }
                    request => TransitionSpec { runner, ..request },
                };
                self.submit(request, TreeAction::Organize(changes));
            }
            HoldCall::Release { hold } => self.end_holds([id(hold)], Outcome::Completed),
            _ => {}
        }
        Ok(())
    }
}
