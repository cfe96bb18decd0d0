from zonecast.cli import main

main()
