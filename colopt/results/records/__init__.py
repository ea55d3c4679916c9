"""The types of a result, in SI with mol. docs/results.md says what each key means."""
