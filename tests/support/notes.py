"""Look up the warnings and assumptions of a result."""


def said(result, words, kind="warnings"):
    return any(words in sentence for sentence in result.summary[kind])
