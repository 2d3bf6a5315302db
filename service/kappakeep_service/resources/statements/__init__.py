"""Making statements: corrections and cessations. They are stored beside the publications."""
