"""The Textual app: screens, panes and widgets. No protocol logic, no blocking calls."""
