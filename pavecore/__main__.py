from pavecore.cli import main

raise SystemExit(main())
