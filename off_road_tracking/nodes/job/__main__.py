from off_road_tracking.nodes.job import main

main()
