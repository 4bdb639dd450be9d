"""The conformance bench: the tests of IEC/IEEE 60255-118-1, and some beyond them."""
