"""PDFs and pictures of printed music. They are untrusted: only `pianotutor.servers` decodes them."""
