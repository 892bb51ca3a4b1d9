"""The process that runs the model. It is started by ``advisor``, and never imported.

It reads one JSON text a line. It first writes a line of JSON, which is null once the model is
ready and else says what is wrong, and then float32 probabilities for each text.
"""

import json
import os
import sys
from pathlib import Path


def main() -> None:
    if hasattr(os, "nice"):
        os.nice(3)  # flashes come first
    out = sys.stdout.buffer
    problem = None
    try:
        from bci_speller.neural.words import WordModel

        model = WordModel(Path(sys.argv[1]))
        if not model.after("").sum() > 0:  # as it is not if there is NaN
            raise ValueError("it is damaged")
    except ImportError:
        problem = "the package gguf is missing (install the speller again as '.[neural]')"
    except MemoryError:
        problem = "it is too large for this computer's memory"
    except OSError as error:
        problem = str(error.strerror).lower()
    except ValueError as error:
        problem = str(error) if str(error).startswith("it") else "it is damaged"
    except (KeyError, IndexError, NotImplementedError):
        problem = "it is not of the SmolLM2 family"
    out.write(json.dumps(problem).encode() + b"\n")
    out.flush()
    for line in () if problem else sys.stdin.buffer:
        out.write(model.after(json.loads(line)).tobytes())
        out.flush()


if __name__ == "__main__":
    main()
