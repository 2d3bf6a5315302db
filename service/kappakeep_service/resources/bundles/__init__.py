"""An index in one download, with all that a counterparty needs to check it and to derive it again."""
