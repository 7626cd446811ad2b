"""JCK (Jiampojamarn, Cherry and Kondrak, 2008): SIMPLE, then a character transducer."""
