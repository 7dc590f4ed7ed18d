"""The Textual app: screens, panes and widgets. No protocol logic, no blocking calls."""

import os

# A key takes two or three of Textual's frames to show, and no frame is drawn while idle.
os.environ.setdefault("TEXTUAL_FPS", "240")
