#include "crawler/journal.h"

#include "common/console.h"

namespace tellascope::crawler {

Journal::Journal(const Clock& clock, log::RecordSink& sink)
    : clock_(clock),
      sink_(sink),
      steady_(clock.steady()),
      wall_(clock.wall()),
      covered_until_(wall_) {}

Micros Journal::read_clock() {
  const Micros steady = clock_.steady();
  const Micros wall = clock_.wall();
  const Micros step = (wall - wall_) - (steady - steady_);
  // A second look tells a step from our having been paused between the two readings.
  if (std::abs(step) > clock_step && clock_.steady() - steady < clock_step / 2) {
    heartbeat();
    wall_ = covered_until_ = wall;
    last_stamp_ = 0;
    counts_.add("faults: clock step");
    event("clock step", format_seconds(step));
    warn("the system clock stepped by {} s", format_seconds(step));
  } else if (std::abs(step) > clock_step) {
    return steady_;
  }
  wall_ = wall;
  return steady_ = steady;
}

// No two records share a time, so the order of a stream never hangs on a hash that --redact
// changes.
Micros Journal::stamp() { return last_stamp_ = std::max(wall_, last_stamp_ + 1); }

void Journal::message(const Link& link, const wire::Message& message) {
  sink_.append({stamp(), log::MessageReceived{link.id(), message}});
}

void Journal::link_opened(const Link& link) {
  const LinkTerms& terms = link.terms();
  ++open_links_;
  counts_.add(link.outgoing() ? "links opened: outgoing" : "links opened: incoming");
  sink_.append({stamp(), log::LinkOpened{link.id(), link.peer(), link.outgoing(), terms.leaf,
                                         link.encrypted(), terms.deflate_in, terms.user_agent}});
}

void Journal::link_closed(const Link& link, std::string_view reason) {
  --open_links_;
  counts_.add(fmt::format("links closed: {}", reason));
  sink_.append({stamp(), log::LinkClosed{link.id(), reason}});
}

void Journal::event(std::string_view kind, std::string_view detail) {
  sink_.append({stamp(), log::Event{kind, detail}});
}

void Journal::heartbeat() {
  const Micros time = stamp();
  sink_.append({time, log::Heartbeat{std::exchange(covered_until_, time), open_links_, counts_}});
}

void Journal::heartbeat_if_due() {
  if (wall_ - covered_until_ >= heartbeat_interval) heartbeat();
}

}  // namespace tellascope::crawler
