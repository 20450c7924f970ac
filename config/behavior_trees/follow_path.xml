<!-- For Nav2's bt_navigator: see docs/nav2.md. It has no recovery, since a failure here needs a person. -->
<root BTCPP_format="4" main_tree_to_execute="PlanAndFollow">
  <BehaviorTree ID="PlanAndFollow">
    <Fallback>
      <PipelineSequence>
        <RateController hz="1.0">
          <ComputePathToPose goal="{goal}" path="{path}" planner_id="GridBased" error_code_id="{compute_path_error_code}"/>
        </RateController>
        <FollowPath path="{path}" server_timeout="1000" error_code_id="{follow_path_error_code}"/>
      </PipelineSequence>
      <!-- A refused goal leaves the one before it running. -->
      <ForceFailure>
        <CancelControl server_timeout="1000"/>
      </ForceFailure>
    </Fallback>
  </BehaviorTree>
</root>
