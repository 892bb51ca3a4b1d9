"""Who is going to type."""

from contextlib import suppress

from PyQt6.QtWidgets import QCheckBox, QLineEdit, QListWidget

from bci_speller.errors import InputError, SpellerError
from bci_speller.i18n import later, tr
from bci_speller.paradigms.registry import PARADIGMS, for_a_button
from bci_speller.storage.config import save_settings
from bci_speller.storage.profiles import Profile, likeliest, list_profiles
from bci_speller.ui.flicker_choice import FlickerChoice
from bci_speller.ui.paradigm_box import ParadigmBox
from bci_speller.ui.widgets import announce, banner, button, column, confirm, label, named, row
from bci_speller.ui.wizard.abilities import Abilities
from bci_speller.ui.wizard.page import Page, Setup


class PersonPage(Page):
    step = later("Person")
    title = later("Who will be typing?")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.people = named(QListWidget(), tr("People"))
        self.name = named(QLineEdit(setup.person), tr("Name"))
        self.name.setPlaceholderText(tr("A first name or a nickname is enough"))
        self._hint, self._problems = label(), banner("warning")
        self._known = label(tr("Or choose someone who has been here before:"))
        self.record = QCheckBox(tr("Keep recordings of EEG and selections on this computer"))
        self.record.setChecked(setup.settings.recording.enabled)
        self.record.toggled.connect(lambda on: setup.remember(recording={"enabled": on}))
        self.delete = button(tr("Delete this person…"), self._delete)
        self.people.currentRowChanged.connect(lambda index: self.delete.setEnabled(index >= 0))
        self.paradigm, self._way = ParadigmBox(), label(tr("Way to select"))
        self._way.setWordWrap(False)
        self.abilities = Abilities()
        self.abilities.setVisible(setup.calibrating)
        self.abilities.suggested.connect(self.paradigm.offer)
        self.flicker = FlickerChoice()
        self.flicker.gentle.setChecked(setup.settings.questions.is_gentle)
        self.paradigm.chosen_changed.connect(self.flicker.show_paradigm)
        way = row(self._way, self.paradigm, None)
        privacy = row(self.record, None, self.delete)
        self.setLayout(
            column(
                self._hint,
                self.name,
                self._known,
                (self.people, 8),
                self._problems,
                self.abilities,
                way,
                self.flicker,
                None,
                privacy,
            )
        )
        self.people.currentTextChanged.connect(
            lambda name: self.name.setText(name or self.name.text())
        )
        self.people.itemActivated.connect(self.activated)
        self.name.returnPressed.connect(self.activated)
        self.name.textChanged.connect(self.changed)
        self.name.textChanged.connect(self._offer_paradigms)

    def enter(self) -> None:
        calibrating = self.setup.calibrating
        profiles, problems = list_profiles()
        profiles = [each for each in profiles if calibrating or each.files("models")]
        names = [each.name for each in profiles]
        announce(self._problems, "\n".join(problems))
        self.people.clear()
        self.people.addItems(names)
        self.people.setVisible(bool(names))
        self.delete.setVisible(bool(names))
        self.delete.setEnabled(False)
        self.name.setVisible(calibrating)
        self._known.setVisible(calibrating and bool(names))
        if calibrating:
            self._hint.setText(tr("Type the name of a new person:"))
            self.name.setFocus()
        elif names:
            self._hint.setText(tr("Choose the person:"))
            self.people.setCurrentRow(
                names.index(n) if (n := self.name.text()) in names else likeliest(profiles)
            )
            self.people.setFocus()
        else:
            self._hint.setText(tr("Nobody has been calibrated yet. Go back and choose Calibrate."))
        self._offer_paradigms()

    def _offer_paradigms(self) -> None:
        """Any for a calibration, and else those that this person has a model of."""
        present, names = self.paradigm.chosen or self.setup.settings.paradigm, list(PARADIGMS)
        with suppress(InputError):  # a new person, or a fault that Next will name
            profile = Profile.open(self.name.text())
            settings = self.setup.layers.load(profile)
            present = settings.paradigm
            self.flicker.gentle.setChecked(settings.questions.is_gentle)
            names = [name for name in names if self.setup.calibrating or profile.models(name)]
        self.paradigm.offer(present, names)
        is_open = len(names) > 1 and (self.setup.calibrating or self.people.count() > 0)
        for widget in (self._way, self.paradigm):
            widget.setVisible(is_open)

    def _delete(self) -> None:
        item = self.people.currentItem()
        name = item.text() if item else ""
        if confirm(
            self, tr("Delete the models, text and recordings of {name} for good?", name=name)
        ):
            try:
                Profile.open(name).delete()
            except (SpellerError, OSError) as error:
                announce(self._problems, str(error))
            else:
                self.name.clear()
                self.enter()

    def is_complete(self) -> bool:
        return bool(self.name.text().strip())

    def accept(self) -> None:
        is_new = not Profile.exists(self.name.text())
        profile = Profile.open(self.name.text(), create=self.setup.calibrating)
        if is_new:
            self.setup.newcomers.append(profile)
        if self.abilities.must_hear and self.paradigm.chosen == for_a_button():
            save_settings({"questions": {"speak_highlight": True}}, profile)
        if not (self.setup.calibrating or profile.files("models")):
            raise InputError(tr("{name} has not been calibrated yet.", name=profile.name))
        self.setup.choose(profile, self.paradigm.chosen)
        if self.setup.guide.light == "flicker" and not self.flicker.isHidden():
            self.setup.choose_contrast(self.flicker.gentle.isChecked())
        self.setup.source_options()  # so that a fault in their keys is named now
