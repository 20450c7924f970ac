from off_road_tracking.nodes.nav2 import main

main()
