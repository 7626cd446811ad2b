"""Arabic from unsegmented text: tagger, segmenter, classifier, dictionary and their fusion."""
