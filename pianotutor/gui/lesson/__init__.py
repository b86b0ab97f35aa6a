"""A lesson on the page: writing on one student's music, and the teacher's models and spoken notes."""
