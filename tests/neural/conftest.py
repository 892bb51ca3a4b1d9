"""A tiny model of SmolLM2's shape, with random weights, in a real GGUF file."""

import string

import gguf
import numpy as np
import pytest

WIDTH, HEADS, GROUPS, LAYERS = 64, 4, 2, 2
MERGES = [f"Ġ {letter}" for letter in string.ascii_letters] + ["h e", "Ġt he"]
TOKENS = [
    "<|im_start|>",
    *map(chr, range(33, 127)),
    "Ġ",
    "Ċ",
    *(m.replace(" ", "") for m in MERGES),
]


@pytest.fixture(scope="session")
def weights():
    rng, narrow = np.random.default_rng(0), WIDTH // HEADS * GROUPS
    shapes = {"token_embd": (len(TOKENS), WIDTH), "output_norm": (WIDTH,)}
    for n in range(LAYERS):
        shapes |= {f"blk.{n}.{name}_norm": (WIDTH,) for name in ("attn", "ffn")}
        shapes |= {f"blk.{n}.attn_{name}": (narrow, WIDTH) for name in "kv"}
        square = ("attn_q", "attn_output", "ffn_gate", "ffn_up", "ffn_down")
        shapes |= {f"blk.{n}.{name}": (WIDTH, WIDTH) for name in square}
    return {
        name: (rng.normal(0, 0.2, shape) + (len(shape) == 1)).astype(np.float32)
        for name, shape in shapes.items()
    }


@pytest.fixture(scope="session")
def model_file(tmp_path_factory, weights):
    writer = gguf.GGUFWriter(path := tmp_path_factory.mktemp("neural") / "tiny.gguf", "llama")
    writer.add_block_count(LAYERS)
    writer.add_embedding_length(WIDTH)
    writer.add_head_count(HEADS)
    writer.add_head_count_kv(GROUPS)
    writer.add_layer_norm_rms_eps(1e-5)
    writer.add_rope_freq_base(1000.0)
    writer.add_tokenizer_model("gpt2")
    writer.add_token_list(TOKENS)
    writer.add_token_merges(MERGES)
    for name, array in weights.items():
        kind = gguf.GGMLQuantizationType["Q8_0" if array.ndim == 2 else "F32"]
        packed = gguf.quantize(array, kind)
        array[:] = gguf.dequantize(packed, kind)
        writer.add_tensor(f"{name}.weight", packed, raw_dtype=kind)
    writer.write_header_to_file()
    writer.write_kv_data_to_file()
    writer.write_tensors_to_file()
    writer.close()
    return path
