#pragma once

#include "sim/roi/scheme.h"

namespace tellascope::roi {

std::unique_ptr<Scheme> make_lru(const Setting& setting, System& system);
std::unique_ptr<Scheme> make_demote(const Setting& setting, System& system);
std::unique_ptr<Scheme> make_c_dht(const Setting& setting, System& system);
std::unique_ptr<Scheme> make_c_p2p(const Setting& setting, System& system);
std::unique_ptr<Scheme> make_arc(const Setting& setting, System& system);
std::unique_ptr<Scheme> make_c_arc(const Setting& setting, System& system);
std::unique_ptr<Scheme> make_mc2(const Setting& setting, System& system);
std::unique_ptr<Scheme> make_c_util(const Setting& setting, System& system);

}  // namespace tellascope::roi
