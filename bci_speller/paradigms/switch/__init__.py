"""Typing with one yes: a twitch, a clench, a long blink, or any key or switch."""
