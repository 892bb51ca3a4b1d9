"""The process that types what it reads on stdin, on macOS. Only ``outputs.keystrokes`` runs it."""

import sys

if __name__ == "__main__":
    from pynput.keyboard import Controller

    Controller().type(sys.stdin.buffer.read().decode())
