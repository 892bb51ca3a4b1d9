"""Everything on disk: settings, profiles, models and journals.

Each stored format has a version, and keeps opening in later releases.
"""

import sys

from bci_speller.storage.moved import MovedModules

sys.meta_path.insert(0, MovedModules())
