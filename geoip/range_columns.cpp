#include "geoip/range_columns.h"

#include <cctype>

#include "common/text.h"

namespace tellascope::geoip {
namespace {

// Dotted, colon-separated, or a whole number as the "-num" tables have it.
std::optional<Address> parse_table_address(std::string_view text) {
  if (text.empty() || text.find_first_not_of("0123456789") != std::string_view::npos) {
    return Address::parse(text);
  }
  Uint128 number = 0;
  for (const char digit : text) {
    if (__builtin_mul_overflow(number, 10, &number) ||
        __builtin_add_overflow(number, digit - '0', &number)) {
      return std::nullopt;
    }
  }
  return number <= UINT32_MAX ? Address::v4(number) : Address::from_number(number);
}

bool is_network(std::string_view text) {
  return text.find_first_of("/-") != std::string_view::npos && AddressRange::parse(text);
}

bool is_two_letters(std::string_view text) {
  return text.size() == 2 &&
         std::ranges::all_of(text, [](unsigned char c) { return std::isalpha(c); });
}

bool is_range_row(const Fields& fields) {
  if (fields.size() >= 2 && is_network(fields[0])) return true;
  return fields.size() >= 3 && parse_table_address(fields[0]) && parse_table_address(fields[1]);
}

TableReader::Shape range_shape() {
  return {{{"first", "start", "startip", "ipstart", "iprangestart", "rangestart", "ipfrom", "from",
            "firstip", "begin"},
           {"last", "end", "endip", "ipend", "iprangeend", "rangeend", "ipto", "to", "lastip"},
           {"network", "cidr", "prefix", "range", "subnet"},
           {"length", "prefixlength", "bits"},
           {"asn", "as", "asnumber", "autonomoussystemnumber", "origin"},
           {"asname", "autonomoussystemorganization", "asdescription", "organization",
            "organisation", "org", "name"},
           {"countrycode", "countryisocode", "cc", "country"},
           {"region", "regionname", "state1", "state", "stateprov", "subdivision1name"},
           {"city", "cityname"},
           {"latitude", "lat"},
           {"longitude", "lon", "lng", "long"}},
          is_range_row,
          "first,last,asn,name or network,asn,name"};
}

}  // namespace

RangeRows::RangeRows(InputFile file) : table_(std::move(file), range_shape()) {
  if (!table_.has_header()) return;
  if (!has(network) && !(has(first) && has(last))) {
    throw table_.error("the header needs a network column, or first and last columns");
  }
  if (!has(asn) && !has(country) && !has(city)) {
    throw table_.error(
        "the header has no asn, country or city column (for GeoLite2 City, give the .mmdb file)");
  }
}

void RangeRows::find_columns_by_content() {
  const Fields& fields = table_.fields();
  positions_.resize(count);
  size_t next = 0;
  const auto assign = [&](std::initializer_list<Column> columns) {
    for (const Column column : columns) {
      if (column != count) positions_[column] = next;
      ++next;
    }
  };
  if (is_network(fields[0])) {
    assign({network});
  } else if (Address::parse(fields[0]) && parse_number<uint8_t>(fields[1])) {
    assign({network, length});
  } else {
    assign({first, last});
  }
  const auto rest = std::span(fields).subspan(next);
  if (!is_two_letters(rest[0])) {
    // iptoasn.com puts the registry's country between the number and the name.
    const bool registry = rest.size() == 3 && (is_two_letters(rest[1]) || rest[1] == "None");
    registry ? assign({asn, count, name}) : assign({asn, name});
  } else if (rest.size() == 8) {  // ip-location-db
    assign({country, region, count, city, count, north, east});
  } else if (rest.size() == 6 && is_two_letters(rest[1])) {  // DB-IP, continent first
    assign({count, country, region, city, north, east});
  } else if (rest.size() <= 2) {
    assign({country});
  } else if (rest.size() == 3 || rest.size() == 5) {
    assign({country, region, city, north, east});
  } else {
    throw table_.error("these columns are in no known order; add a header that names them");
  }
}

bool RangeRows::has(Column column) const {
  return table_.has_header() ? table_.has_column(column)
                             : !positions_.empty() && positions_[column].has_value();
}

std::string_view RangeRows::field(Column column) const {
  if (!has(column)) return {};
  const std::string_view text =
      table_.field(table_.has_header() ? size_t{column} : *positions_[column]);
  return text == "-" ? std::string_view() : text;
}

std::string_view RangeRows::layout() const {
  return has(length) ? "prefix-to-AS table" : has(network) ? "CIDR table" : "range table";
}

AddressRange RangeRows::read_range() const {
  if (has(network)) {
    const std::string text =
        fmt::format("{}{}{}", field(network), has(length) ? "/" : "", field(length));
    if (const auto range = AddressRange::parse(text)) return *range;
    throw table_.error(fmt::format("'{:.60}' is not a network like 192.0.2.0/24", text));
  }
  const auto address = [&](Column column) {
    if (const auto parsed = parse_table_address(field(column))) return *parsed;
    throw table_.error(fmt::format("'{:.60}' is not an address", field(column)));
  };
  const AddressRange range{address(first), address(last)};
  // A table of IPv6 numbers may begin with one range from 0 that says nothing.
  if (range.first == Address::v4(0) && range.last < range.first) return {{}, range.last};
  if (range.last < range.first) throw table_.error("the range ends before it begins");
  return range;
}

uint32_t RangeRows::read_asn() const {
  const std::string_view text = field(asn);
  if (text.empty()) return 0;
  // CAIDA joins several origins with '_' or ','. The first was seen by the most monitors.
  const auto number = parse_asn(has(length) ? text.substr(0, text.find_first_of("_,")) : text);
  if (!number) throw table_.error(fmt::format("'{:.60}' is not an AS number", text));
  return *number;
}

std::optional<Coordinates> RangeRows::read_coordinates() const {
  if (field(north).empty() && field(east).empty()) return std::nullopt;
  const auto degrees = [&](Column column) {
    std::string text(field(column));
    std::ranges::replace(text, ',', '.');
    return parse_number<double>(text).value_or(999);
  };
  const Coordinates place{degrees(north), degrees(east)};
  if (!place.valid()) {
    throw table_.error(fmt::format("'{:.30}', '{:.30}' are not a latitude and a longitude",
                                   field(north), field(east)));
  }
  return plausible(place);
}

std::optional<RangeRows::Row> RangeRows::next() {
  if (!table_.next()) return std::nullopt;
  if (!table_.has_header() && positions_.empty()) find_columns_by_content();
  if (table_.fields().size() < (has(network) && !has(length) ? 2U : 3U)) {
    throw table_.error("the row has too few fields");
  }
  Row row{read_range(), {read_asn(), to_readable(field(name))}};
  db::Place& place = row.record.place;
  place = {to_readable(field(country)), to_readable(field(region)), to_readable(field(city)),
           read_coordinates()};
  if (place.country.size() == 2) {
    for (char& letter : place.country) letter = std::toupper(static_cast<unsigned char>(letter));
  }
  if (place.country == "ZZ" || place.country == "None") place.country.clear();
  return row;
}

}  // namespace tellascope::geoip
