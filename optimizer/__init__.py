"""Problems in, plans out. No I/O, and no clock but the one that limits a search."""
