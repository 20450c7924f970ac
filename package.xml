<?xml version="1.0"?>
<package format="3"><name>off_road_tracking</name></package>
