format: jb-book
root: book/index
parts:
  - caption: Primer
    chapters:
      - file: book/primer/eeg
      - file: book/primer/csp
      - file: book/primer/evaluation
      - file: book/primer/own-recording
  - caption: The papers
    chapters:
      - file: book/papers/active-elm
      - file: book/papers/fddl-elm
      - file: book/papers/spatial-frequency-cnn
      - file: book/papers/bss-cwt-cnn
      - file: book/papers/comparison
  - caption: Teaching
    chapters:
      - file: book/course/syllabus
      - file: book/course/projects
      - file: book/course/instructors
      - file: book/course/template
  - caption: Reference
    chapters:
      - file: book/reference/data
      - file: book/reference/cli
      - file: book/reference/results
      - file: book/reference/api
      - file: book/reference/performance
      - file: book/reference/contributing
      - file: book/reference/glossary
      - file: book/reference/bibliography
