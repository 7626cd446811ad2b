"""The shipped English model on plain sentences. The expected lemmas are model-labelled."""

import pytest

import lemjoint
from benchmarks.shared.everyday import everyday_lemmas
from lemjoint.base.shipped import shipped

# Each sentence has one irregular form, written form/lemma.
IRREGULAR = """
She swam/swim across the lake. He has swum/swim there before. They drank/drink the water.
The bell rang/ring twice. We sang/sing all night. The ship sank/sink quickly. He has sung/sing it.
The cat crept/creep away. She knelt/kneel down. He wept/weep for hours. They dug/dig a hole.
The dog bit/bite him. He was bitten/bite by a snake. The wind blew/blow hard. The lake froze/freeze.
She hid/hide the key. He rode/ride a horse. They have ridden/ride far. The sun shone/shine brightly.
He shook/shake his head. She slid/slide down the hill. The bee stung/sting me.
He swore/swear loudly. She tore/tear the page. He wove/weave a basket.
They withdrew/withdraw the offer. He woke/wake early. She forgave/forgive him.
The shirt shrank/shrink. He flung/fling the door open. It bled/bleed a lot. They bred/breed horses.
She clung/cling to him. He dealt/deal the cards. The wheel spun/spin fast. He stole/steal the money.
The lion sprang/spring up. She strode/stride in. He swung/swing the bat. They sought/seek help.
He lent/lend me a book. She has forbidden/forbid it. He bent/bend the wire.
The problem arose/arise later. They overcame/overcome it. He undertook/undertake the task.
The oxen/ox pulled the cart. The geese/goose flew south. The mice/mouse ate it. My teeth/tooth hurt.
She baked two loaves/loaf. The knives/knife are sharp. The wolves/wolf howled.
The calves/calf slept. The thieves/thief ran away. The shelves/shelf are empty.
Their wives/wife came too. The tomatoes/tomato are ripe. The heroes/hero came home.
We heard the echoes/echo. These cacti/cactus need water. The fungi/fungus grow here.
These phenomena/phenomenon are rare. Both hypotheses/hypothesis failed. The larvae/larva hatched.
The fishermen/fisherman left. The lice/louse are gone. The stimuli/stimulus were weak.
Cut it into two halves/half.
"""


@pytest.fixture(scope="module")
def model():
    return lemjoint.load("en")


def lemmas(model, text):
    return {word.form: word.lemma for sentence in model.tag(text) for word in sentence}


def test_common_irregular_forms(model):
    sentences, wrong = IRREGULAR.split(".")[:-1], []
    for sentence in sentences:
        form, lemma = next(word for word in sentence.split() if "/" in word).split("/")
        if lemmas(model, sentence.strip().replace(f"/{lemma}", "") + ".")[form] != lemma:
            wrong.append(form)
    assert len(wrong) <= 0.02 * len(sentences), wrong


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("See Fig. 3.", {"Fig.": "Fig."}),
        ("She leaned on the wall. The boarders slept.", {"leaned": "lean", "boarders": "boarder"}),
        ("He swept the leaves. They bleed.", {"leaves": "leaf", "bleed": "bleed"}),
        ("They fled the city.", {"fled": "flee"}),
        (
            "Our analyses of the crises met the criteria.",
            {"crises": "crisis", "criteria": "criterion"},
        ),
        ("THE DOGS OF LONDON BARKED.", {"DOGS": "dog", "LONDON": "London"}),
        ("Markets Pick Up As Rates Fall", {"Up": "up", "Rates": "rate"}),
        ("The quizzes were hard. She lay down.", {"quizzes": "quiz", "lay": "lie"}),
        ("Funding for AIDS research rose.", {"rose": "rise"}),
        ("They ground the coffee. We are focusing.", {"ground": "grind", "focusing": "focus"}),
        ("You shouldn't've left.", {"should": "should", "n't": "not", "'ve": "have"}),
        ("We shan't stay. I dunno.", {"sha": "shall", "no": "know"}),
        ("They were singin' and dancin'.", {"singin'": "sing", "dancin'": "dance"}),
        ("She'd already gone.", {"'d": "have"}),
        ("You'd taken mine.", {"'d": "have"}),
        ("She'd rather stay.", {"'d": "would"}),
    ],
)
def test_words_that_are_easily_mistaken(text, expected, model):
    assert lemmas(model, text).items() >= expected.items()


def test_a_command_opens_with_a_verb_and_a_title_does_not(model):
    commands = (
        "Access the cache only after login. Label the jars. Whisk the eggs. Season with salt. "
        "Update dependencies. Fix typo in header. Limit retries. Highlight matches. Bump version."
    )
    assert {sentence[0].upos for sentence in model.tag(commands)} == {"VERB"}
    titles = "Water pollution. Research methods. Climate change is real."
    assert {sentence[0].upos for sentence in model.tag(titles)} == {"NOUN"}


def test_everyday_sentences(model):
    assert everyday_lemmas(model, "en") >= 98.5


def test_it_is_small():
    assert shipped("checkpoints", ".lemjoint")["en"].stat().st_size <= 15e6
