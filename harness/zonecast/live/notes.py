"""What live operation has assumed or found wrong."""

import logging

log = logging.getLogger("zonecast")


class Notes(list[str]):
    """Each is logged once, however often it holds. So a note must contain no time or value."""

    def add(self, note: str) -> None:
        if note not in self:
            self.append(note)
            log.warning("%s.", note)
