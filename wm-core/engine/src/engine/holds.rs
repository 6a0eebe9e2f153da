//! Holders' calls, and what ends their holds.

use wm_model::hold::{HoldCall, HoldNews};
use wm_model::{EndpointId, Error, Outcome, Result, TransitType};

use super::Engine;
use crate::policy::{Action, organizer, rehearsal};
use crate::services::HoldId;
use crate::transitions::{Origin, Request};

impl Engine {
    pub(super) fn run_hold_call(&mut self, holder: EndpointId, call: HoldCall) -> Result<()> {
        let id = |number| HoldId { holder, number };
        match call {
            HoldCall::Take { hold, .. } if self.holds.has(id(hold)) => {
                return Err(Error::exists(format!("this endpoint has a hold {hold} already")));
            }
            HoldCall::Take { hold, request } => {
                let is_barred = self.device.is_shut() || self.kiosk.is_some();
                let (token, (holds, stage, mut notifier)) =
                    (self.tokens.issue(), self.holds_and_notifier());
                let taken = match is_barred {
                    true => Err(Error::precondition(
                        "a device that is locked, asleep or a kiosk gives no holds",
                    )),
                    false => holds.take(stage, &mut notifier, id(hold), token, request),
                };
                if let Err(error) = taken {
                    notifier.endpoints.refuse(holder, error);
                    notifier
                        .endpoints
                        .tell_holder(holder, HoldNews::Ended { hold, outcome: Outcome::Aborted });
                }
            }
            HoldCall::SetRegions { hold, regions } => self.holds.set_regions(id(hold), regions)?,
            HoldCall::Organize { hold, transit, changes } if self.holds.has(id(hold)) => {
                self.transitions.check_room()?;
                rehearsal::check(&self.stage.tree, &changes)?;
                let runner =
                    self.endpoints.registrations().map(|(it, _)| it).find(|it| it.id == holder);
                let request = match organizer::request_for(transit, &changes) {
                    request if transit == TransitType::NONE => {
                        Request { origin: Origin::Plain, ..request }
                    }
                    request => Request { runner, ..request },
                };
                self.submit(request, Action::Organize(changes));
            }
            HoldCall::Release { hold } => self.end_holds([id(hold)], Outcome::Completed),
            _ => {}
        }
        Ok(())
    }
}
