import numpy as np
import pytest

import glasswork as gw


@pytest.mark.parametrize(
    ("noise", "clip", "parts"),
    [
        (1, (-9, 9), ["best predicted", "held at or above -9 and at or below 9."]),
        (0, (None, 50), ["almost exactly", "held at or below 50."]),
    ],
)
def test_the_sentences_say_how_alpha_was_found_and_where_predictions_are_held(noise, clip, parts):
    generator = np.random.default_rng(0)
    X = generator.standard_normal((150, 2)) @ generator.standard_normal((2, 10))
    X += noise * generator.standard_normal(X.shape)
    X[generator.random(X.shape) < 0.25] = np.nan
    sentences = " ".join(gw.complete(X, clip=clip)._output().sentences)
    assert [part for part in parts if part not in sentences] == []
