// Choices that the player has made, and that pageturn's state does not show yet.

import { caughtUp, request } from "./link.js";
import { during } from "./notices.js";

/**
 * Controls are drawn from `over(state)`, so no news about an earlier choice undoes a later one. Commands go one at a
 * time, as two requests may overtake each other. `show` draws the controls, and `reload` fetches what the state lacks.
 */
export function pendingChoices(show, reload = caughtUp) {
  const pending = [];
  let last = Promise.resolve();
  return {
    /** `subject` tells apart the pieces, or the bars, that one set of controls serves. */
    over: (known, subject) => Object.assign({}, known, ...pending.filter((each) => each.subject === subject).map((each) => each.changes)),
    answered: () => last,
    async make(changes, command, { subject, saying = "" } = {}) {
      pending.push({ changes, subject });
      const answered = (last = last.then(() => during(saying, request(command))));
      show();
      await answered;
      await reload();
      pending.shift();
      show();
    },
  };
}
