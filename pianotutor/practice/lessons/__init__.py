"""A piece as one student has it: with the writing on it, and with the teacher's models and spoken notes."""
