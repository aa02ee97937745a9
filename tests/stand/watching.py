"""What a person would see on a screen."""

from tests.real_parts import wait_until

_PAINTED = "[...document.querySelectorAll('.slot:has(canvas)')].map((slot) => Number(slot.dataset.page))"


def shows(screen, *pages):
    """Wait until exactly these pages are painted, from left to right or from top to bottom."""
    wait_until(lambda: screen.evaluate(_PAINTED) == list(pages), f"pages {pages}")


def says(screen, selector, text):
    wait_until(lambda: text in screen.locator(selector).first.inner_text(), f"{selector} to say {text!r}")


def box_of(screen, selector):
    """Found and measured in one step, since a page that is painted again is another element."""
    script = "(selector) => document.querySelector(selector)?.getBoundingClientRect().toJSON()"
    return wait_until(
        lambda: (box := screen.evaluate(script, selector)) and box["width"] and box, f"{selector} to show"
    )


def after_the_reaction_time(screen):
    """A press just after an automatic turn is taken to mean that turn."""
    screen.wait_for_timeout(450)


_RED = """[...document.querySelectorAll('.slot canvas')].flatMap((canvas) => {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    const box = canvas.getBoundingClientRect();
    let [x, y, count] = [0, 0, 0];
    for (let at = 0; at < data.length / 4; at++) {
        if (data[4 * at] - data[4 * at + 1] > 80) {
            [x, y, count] = [x + (at % canvas.width) / canvas.width, y + at / canvas.width / canvas.height, count + 1];
        }
    }
    return count ? [[box.x + (x / count) * box.width, box.y + (y / count) * box.height]] : [];
})[0] ?? null"""


def red_ink(screen):
    """Where on the screen the middle of the red ink is, or None."""
    return screen.evaluate(_RED)


def draw(screen, *points):
    screen.mouse.move(*points[0])
    screen.mouse.down()
    for point in points[1:]:
        screen.mouse.move(*point, steps=3)
    screen.mouse.up()


def middle_of_bar(screen, piece, measure):
    """On a page that is shown."""
    showing = piece.showing
    page = showing.score.page_of(measure)
    bars = piece.book.facts[showing.sheets[page - 1]]["bars"]
    bar = vars(showing.places[measure - 1]) if showing.places else next(b for b in bars if b["measure"] == measure)
    paper = box_of(screen, f".slot[data-page='{page}'] canvas")
    x, y = (bar["left"] + bar["right"]) / 2, (bar["top"] + bar["bottom"]) / 2
    return paper["x"] + x * paper["width"], paper["y"] + y * paper["height"]


def overlap(screen, first, second):
    a, b = (box_of(screen, each) for each in (first, second))
    return all(
        a[at] < b[at] + b[size] - 1 and b[at] < a[at] + a[size] - 1 for at, size in (("x", "width"), ("y", "height"))
    )
