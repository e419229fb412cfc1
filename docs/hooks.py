"""MkDocs hook: show a docstring's `>>>` example as code, even outside an Examples section.

Markdown would read it as three nested quotations, and a list in its output as a broken link.
"""

from textwrap import indent

from markdown.blockprocessors import BlockProcessor
from markdown.extensions import Extension


class Doctest(BlockProcessor):
    def test(self, parent, block):
        return block.startswith(">>> ")

    def run(self, parent, blocks):
        blocks[0] = indent(blocks[0], "    ")


class Doctests(Extension):
    def extendMarkdown(self, md):
        md.parser.blockprocessors.register(Doctest(md.parser), "doctest", 95)


def on_config(config):
    config.markdown_extensions.append(Doctests())
