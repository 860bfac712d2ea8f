"""Adding or changing one of the library's own places."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QWidget

from libdesk.model.hours import WEEKDAYS, Hours
from libdesk.model.places import KINDS, Place
from libdesk.services.places import Places, listed_in, position_in

from .dialogs import FormDialog
from .fields import choice_box, line_edit
from .session import Session
from .theme import LARGE
from .widgets import row


class PlaceEditor(FormDialog):
    def __init__(
        self,
        session: Session,
        parent: QWidget,
        places: Places,
        place: Place,
        saved: Callable[[Place], object],
    ) -> None:
        super().__init__(session, parent, "Change place" if place.name else "New place")
        self._places, self._saved, self._is_new = places, saved, not place.name
        self.fields: dict[str, QLineEdit] = {}
        about, hours = QFormLayout(), QFormLayout()
        position = ", ".join(map(str, place.position or ()))
        desk = f"“{session.desk.place_code}” is this desk"
        for name, text, hint in (
            ("Name", place.name, " "),
            ("Code", place.id, desk),
            ("Address", place.address, " "),
            ("Directions", place.directions, " "),
            ("Phone", ", ".join(place.phones), " "),
            ("E-mail", place.email, " "),
            ("Website", place.website, "https://"),
            ("Position", position, "Latitude, longitude, for the map"),
        ):
            self._add(about, name, text, hint)
        self.fields["Code"].setEnabled(self._is_new)
        self.kind = choice_box("Kind", [(kind, kind.capitalize()) for kind in KINDS])
        self.kind.setCurrentIndex(KINDS.index(place.kind))
        about.addRow("Kind", self.kind)
        for weekday, text in zip(WEEKDAYS, place.hours.week, strict=True):
            self._add(hours, weekday.capitalize(), text, "9am - 5pm, or closed")
        closures = ", ".join(place.hours.closures)
        self._add(hours, "Closed on", closures, "12-25, 2027-08-01 to 2027-08-14")
        self.is_pickup = QCheckBox("Requests can be &collected here")
        self.is_pickup.setChecked(place.is_pickup)
        hours.addRow("", self.is_pickup)
        both = row(about, hours)
        both.setSpacing(LARGE)
        self.form.addRow(both)
        self.setMinimumWidth(780)
        self.offer("&Save", self.save)
        self.fields["Name"].setFocus()

    def save(self) -> None:
        text = {name: field.text().strip() for name, field in self.fields.items()}
        kind, is_pickup = self.kind.currentData(), self.is_pickup.isChecked()

        def work() -> Place:
            week = tuple(text[weekday.capitalize()] for weekday in WEEKDAYS)
            place = Place(
                text["Code"],
                text["Name"],
                kind,
                address=text["Address"],
                phones=listed_in(text["Phone"]),
                email=text["E-mail"],
                website=text["Website"],
                directions=text["Directions"],
                position=position_in(text["Position"]),
                hours=Hours(week, closures=listed_in(text["Closed on"])),
                is_pickup=is_pickup,
            )
            return self._places.save(place, is_new=self._is_new)

        self.attempt(work, self._saved)

    def _add(self, form: QFormLayout, name: str, text: str, hint: str) -> None:
        self.fields[name] = field = line_edit(name, hint)
        field.setText(text)
        form.addRow(name, field)
