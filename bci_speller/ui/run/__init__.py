"""One run on the screen: its two windows, its link to the threads, and what it says aloud."""
