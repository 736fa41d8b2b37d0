package toptrace.peer;

import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;

/** The top K of a trace, by toptrace's search: one pop and at most three pushes a rank. */
final class Ranking {
  record Change(int position, String activity) {}

  record Rank(double probability, double logProbability, double cumulative, List<Change> changes) {}

  /** An uncertain event, and the cost of its second choice. */
  private record Slot(int position, Event event, double second) {}

  /** A realization: its parent's changes, plus one in a later slot. */
  private record Node(double cost, Node parent, int slot, int choice) implements Comparable<Node> {
    @Override
    public int compareTo(Node other) {
      return Double.compare(cost, other.cost);
    }
  }

  final String caseId;
  final Instant start;
  final Instant end;
  final List<Event> trace;
  final List<Rank> ranks = new ArrayList<>();
  double coverage;
  double log10Realizations;

  private final List<Slot> slots = new ArrayList<>();
  private double logBest;
  private int changeCount;

  Ranking(String caseId, Instant start, Instant end, List<Event> trace, int k) {
    this.caseId = caseId;
    this.start = start;
    this.end = end;
    this.trace = trace;
    for (int position = 0; position < trace.size(); position++) {
      Event event = trace.get(position);
      logBest += Math.log(event.weights[0] / event.sum);
      log10Realizations += Math.log10(event.count);
      if (event.kept > 1) {
        slots.add(new Slot(position, event, cost(event, 1)));
      }
    }
    slots.sort(Comparator.comparingDouble(Slot::second));
    search(k);
  }

  double meanDistance() {
    return (double) changeCount / ranks.size();
  }

  private static double cost(Event event, int choice) {
    return Math.log(event.weights[0] / event.weights[choice]);
  }

  private void search(int k) {
    var queue = new PriorityQueue<Node>();
    queue.add(new Node(0, null, -1, 0));
    while (ranks.size() < k && !queue.isEmpty()) {
      Node node = queue.poll();
      addRank(node);
      if (node.parent != null) {
        Event event = slots.get(node.slot).event;
        int deeper = node.choice + 1;
        if (deeper < event.kept) {
          queue.add(new Node(node.parent.cost + cost(event, deeper), node.parent, node.slot, deeper));
        }
      }
      int next = node.slot + 1;
      if (next < slots.size()) {
        double second = slots.get(next).second;
        queue.add(new Node(node.cost + second, node, next, 1));
        if (node.choice == 1) {
          queue.add(new Node(node.parent.cost + second, node.parent, next, 1));
        }
      }
    }
  }

  private void addRank(Node node) {
    var changes = new ArrayList<Change>(4);
    for (Node n = node; n.parent != null; n = n.parent) {
      Slot slot = slots.get(n.slot);
      changes.add(new Change(slot.position, slot.event.labels[n.choice]));
    }
    changes.sort(Comparator.comparingInt(Change::position));
    changeCount += changes.size();
    double probability = Math.exp(logBest - node.cost);
    coverage += probability;
    ranks.add(new Rank(probability, logBest - node.cost, coverage, changes));
  }
}
