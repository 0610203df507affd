#pragma once

#include <set>

#include "db/study.h"

namespace tellascope::tracegen {

/// Fewer answers than this say too little about a responder.
inline constexpr int min_spam_answers = 20;

/// Finds responders that answer everything: those that, over the hours in which they answered at
/// all, answered more than `share` of the queries that anyone answered. It records them in the
/// table spammers under `prefix`. It reads no text, so it works on redacted logs too.
std::set<std::string, std::less<>> flag_spammers(db::Study& study, const std::string& prefix,
                                                 double share);

}  // namespace tellascope::tracegen
