# The simulator's lifelike scenario, whose records add two fields to Sparkify's:
#   churnstream simulate --scenario lifelike --users 3000 --days 120 --out lifelike.jsonl
#   churnstream backtest lifelike.jsonl --config examples/lifelike.yaml
attributes:
  plan: plan
  channel: channel
