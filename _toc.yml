format: jb-book
root: book/index
parts:
  - caption: Primer
    chapters:
      - file: book/primer/bci
      - file: book/primer/eeg
      - file: book/primer/csp
      - file: book/primer/evaluation
      - file: book/primer/imagery
        sections:
          - file: book/replications/imagery
            title: The controls
  - caption: The papers
    chapters:
      - file: book/papers/active-elm
        sections:
          - file: book/replications/active-elm
            title: The replication
      - file: book/papers/fddl-elm
        sections:
          - file: book/replications/fddl-elm
            title: The replication
      - file: book/papers/spatial-frequency-cnn
        sections:
          - file: book/replications/spatial-frequency-cnn
            title: The replication
      - file: book/papers/bss-cwt-cnn
        sections:
          - file: book/replications/bss-cwt-cnn
            title: The replication
      - file: book/papers/comparison
        sections:
          - file: book/replications/comparison
            title: The replication
      - file: book/replications/index
  - caption: Practice
    chapters:
      - file: book/primer/own-recording
      - file: book/practice/drift
        sections:
          - file: book/replications/drift
            title: The experiments
      - file: book/practice/closing-the-loop
  - caption: Beyond the papers
    chapters:
      - file: book/beyond/transfer
        sections:
          - file: book/replications/transfer
            title: The experiments
      - file: book/beyond/deep-networks
        sections:
          - file: book/replications/deep-networks
            title: The experiments
      - file: book/beyond/artefacts
        sections:
          - file: book/replications/artefacts
            title: The experiments
  - caption: Teaching
    chapters:
      - file: book/course/syllabus
      - file: book/course/slides
      - file: book/course/quiz-keys
      - file: book/course/projects
      - file: book/course/instructors
      - file: book/course/labs
      - file: book/course/your-edition
      - file: book/course/template
        sections:
          - file: book/replications/template
            title: Its replication
  - caption: Reference
    chapters:
      - file: book/reference/data
      - file: book/reference/recordings
      - file: book/reference/cli
      - file: book/reference/site
      - file: book/reference/models
      - file: book/reference/your-decoder
      - file: book/reference/live
      - file: book/reference/results
      - file: book/reference/api
      - file: book/reference/performance
      - file: book/reference/contributing
      - file: book/reference/teaching-material
      - file: book/reference/glossary
      - file: book/reference/bibliography
