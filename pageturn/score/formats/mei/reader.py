"""An MEI file: its movements, sections, endings and measures."""

from xml.etree.ElementTree import Element

from pageturn.score.formats.document import plain_text
from pageturn.score.formats.mei.controls import Control, Controls
from pageturn.score.formats.mei.layers import Gathered, Layer
from pageturn.score.formats.mei.staves import Staves
from pageturn.score.formats.mei.tree import ID, plain_tree, reference, text_of, whole
from pageturn.score.formats.notated.layout import settle
from pageturn.score.formats.notated.model import Bar, Notated, Order
from pageturn.score.limits import MAX_MEASURES, TOO_MANY_VISITS, UnreadableError

_DEFINITIONS = ("scoreDef", "staffGrp", "staffDef")
_BARLINES = {"end": "light-heavy", "dbl": "light-light", "dashed": "dashed", "invis": "none"}


def read_mei(text: str) -> Notated:
    """The music of every movement in a file."""
    music = Notated()
    root = plain_tree(text, music.omissions)
    music.title = _title(root)
    people = [
        each for path in ("composer", "*[@role='composer']") for each in root.findall(f"meiHead/fileDesc//{path}")
    ]
    music.composer = text_of(people[0]).strip() if people else ""
    reader = _Reader(music)
    for holder in root.iter():  # the header's incipits are scores too
        if holder.tag in ("music", "body", "mdiv"):
            reader.movement(holder.findall("score") or holder.findall("parts/part"))
    Controls(music, reader.gathered).apply(reader.controls)
    for copy in reader.gathered.copies:
        copy()
    return settle(music, "MEI")


def _title(root: Element) -> str:
    title = root.find("meiHead/fileDesc/titleStmt/title")
    if title is None:
        return ""
    main = title.find("titlePart[@type='main']")
    return (title.text or "").strip() or text_of(title if main is None else main).strip()


class _Reader:
    def __init__(self, music: Notated) -> None:
        self.gathered = Gathered()
        self.controls: list[Control] = []
        self._music, self._staves = music, Staves(music)
        self._index = self._first = 0  # of the next bar, and of the movement's first
        self._spans: dict[str, range] = {}  # the bars of each section and ending, by id
        self._expansions: dict[range, list[str]] = {}  # by the bars of the section that they are in
        self._new_page = False

    def movement(self, scores: list[Element]) -> None:
        """A <score>; or its <part>s, each of which goes through the same measures."""
        music = self._music
        self._first = stop = len(music.bars)
        self._expansions = {}
        for part, score in enumerate(scores):
            self._index, self._staves.part = self._first, part
            self._staves.begin_movement()
            self._children(score)
            stop = max(stop, self._index)
        del music.bars[stop:]
        if stop > self._first:
            music.bars[self._first].new_movement = True
            self._order(range(self._first, stop))

    def _children(self, parent: Element) -> None:
        first = self._index
        if parent.find("staff") is not None:  # music without measures
            self._measure(parent)
        for element in parent:
            if element.tag == "measure":
                self._measure(element)
            elif element.tag in _DEFINITIONS:
                self._staves.define(element)
            elif element.tag in ("pb", "sb"):
                self._break(element)
            elif element.tag in ("section", "ending"):
                self._section(element)
        if (expansion := parent.find("expansion")) is not None and not self._staves.part:
            names = [name.rpartition("#")[2] for name in expansion.get("plist", "").split()]
            self._expansions[range(first, self._index)] = names

    def _break(self, element: Element) -> None:
        """Separate parts each have pages of their own, and only the first's are kept."""
        if not self._staves.part:
            self._new_page |= element.tag == "pb"
            self._music.bar(self._index).new_system = True

    def _section(self, element: Element) -> None:
        first, bars = self._index, self._music.bars
        self._children(element)
        self._spans[element.get(ID, "")] = range(first, self._index)
        if element.tag == "ending" and self._index > first:
            numbered = [
                text for text in (element.get("label", ""), element.get("n", "")) if any(map(str.isdigit, text))
            ]
            bars[first].ending, bars[self._index - 1].closes_ending = numbered[0] if numbered else "", True

    def _order(self, movement: range) -> None:
        """An <expansion> lists the order of its section's parts, which may have expansions of their own."""
        named = [(outer, self._spans.get(name)) for outer, names in self._expansions.items() for name in names]
        if any(span is None or span.start < outer.start or span.stop > outer.stop for outer, span in named):
            self._music.omissions.add("an <expansion> names what is not among its own sections, so it is not used")
        elif self._expansions:
            sections = self._expanded(movement, [span for span, names in self._expansions.items() if names])
            self._music.orders.append(Order(movement, tuple(sections), repeats_listed=True))

    def _expanded(self, span: range, expansions: list[range]) -> list[range]:
        inside = [each for each in expansions if span.start <= each.start < each.stop <= span.stop]
        sections, done = [], span.start
        for each in sorted(inside, key=lambda each: (each.start, -each.stop)):
            if each.start >= done:
                sections.append(range(done, each.start))
                for name in self._expansions[each]:
                    sections += self._expanded(self._spans[name], [other for other in inside if other != each])
                    if len(sections) > MAX_MEASURES:
                        raise UnreadableError(TOO_MANY_VISITS)
                done = each.stop
        return [*sections, range(done, span.stop)]

    def _measure(self, measure: Element) -> None:
        music, index = self._music, self._index
        bar = music.bar(index)
        if measure.tag == "measure":
            bar.label = bar.label or plain_text(measure.get("n") or measure.get("label"))[:20]
        music.omissions.bar = bar.label
        bar.new_page, self._new_page = bar.new_page or self._new_page, False
        self._index += 1
        for span in measure.iter("tupletSpan"):
            self._tuplet_span(span)
        for definition in (each for each in measure.iter() if each.tag == "staffDef" and measure.tag == "measure"):
            self._staves.define(definition)
        self._staves.print_in(bar)
        try:
            for count, staff in enumerate(measure.findall("staff"), 1):
                self._staff(staff, staff.get("n", str(count)), index)
        except UnreadableError as error:
            raise UnreadableError(f"bar {bar.label or index + 1}: {error}") from None
        for element in measure if measure.tag == "measure" else ():
            if element.tag != "staff":
                self._control(element, index)
        for element in measure.iter() if measure.tag == "measure" else ():
            if element.tag in ("pb", "sb"):
                self._break(element)
        self._barlines(bar, measure.get("left", ""), measure.get("right", ""))

    def _tuplet_span(self, span: Element) -> None:
        members = [name.rpartition("#")[2] for name in span.get("plist", "").split()] or [""]
        first, last = reference(span, "startid") or members[0], reference(span, "endid") or members[-1]
        if first and last:
            span.set("endid", last)
            self.gathered.tuplet_spans.setdefault(first, []).append(span)
        else:
            self._music.omissions.add("a <tupletSpan> that doesn't name its first and last notes is not applied")

    def _staff(self, staff: Element, name: str, index: int) -> None:
        state, used = self._staves.get(name), set()
        key = state.key
        for count, element in enumerate(staff.findall("layer"), 1):
            voice = whole(element.get("n"), count)
            while voice in used:
                voice += 1
            used.add(voice)
            ended = Layer(self._music, self._staves, self.gathered, index, name, voice).read(element)
            key = key if ended is state.key else ended
        state.key = key

    def _control(self, element: Element, index: int) -> None:
        named = [state for name in element.get("staff", "").split() if (state := self._staves.find(name))]
        metre = named[0].metre if named else self._staves.metre
        self.controls.append(Control(element, index, tuple(state.index for state in named), metre[1]))

    def _barlines(self, bar: Bar, left: str, right: str) -> None:
        """A sign may be given on either of the two measures that it stands between."""
        if self._index - 1 > self._first:
            before = self._music.bars[self._index - 2]
            before.repeat_times = 2 if left in ("rptend", "rptboth") else before.repeat_times
            before.barline = _BARLINES.get(left, before.barline)
        bar.repeat_start |= left in ("rptstart", "rptboth")
        bar.repeat_times = 2 if right in ("rptend", "rptboth") else bar.repeat_times
        bar.barline = _BARLINES.get(right, bar.barline)
        if right in ("rptstart", "rptboth"):
            self._music.bar(self._index).repeat_start = True
