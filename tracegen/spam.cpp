#include "tracegen/spam.h"

namespace tellascope::tracegen {

std::set<std::string, std::less<>> flag_spammers(db::Study& study, const std::string& prefix,
                                                 double share) {
  study.run(R"(
    WITH answered AS MATERIALIZED (
      SELECT time / 3600000000 AS hour, count(DISTINCT guid) AS queries FROM hit_rows GROUP BY 1
    ), answers AS (
      SELECT CASE WHEN public THEN ip ELSE lower(hex(servent)) END AS responder,
             time / 3600000000 AS hour, count(DISTINCT guid) AS queries
      FROM hit_rows GROUP BY 1, 2
    )
    INSERT INTO spammers
    SELECT ?1, responder, sum(a.queries), 1.0 * sum(a.queries) / sum(everyone.queries) AS share
    FROM answers a JOIN answered everyone USING (hour)
    GROUP BY responder HAVING sum(a.queries) >= ?2 AND share > ?3)",
            prefix, min_spam_answers, share);
  std::set<std::string, std::less<>> spammers;
  for (auto rows = study.query("SELECT responder FROM spammers WHERE prefix = ?", prefix);
       rows.next();) {
    spammers.insert(rows.text(0));
  }
  return spammers;
}

}  // namespace tellascope::tracegen
