//! What the readers of tables that a spreadsheet has saved have in common.

use csv::StringRecord;

/// The titles are looked for in so many rows.
pub(crate) const MAX_TITLE_ROWS: usize = 50;

/// Each row, with its cells trimmed, and the line on which it starts. Lines must end with `\n`.
pub(crate) fn rows(text: &str, separator: u8) -> impl Iterator<Item = (u32, StringRecord)> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(separator).trim(csv::Trim::All);
    builder.from_reader(text.as_bytes()).into_records().map_while(Result::ok).map(move |row| {
        // The reader counts from before the empty lines that it skipped.
        let (line, byte) = row.position().map_or((0, 0), |at| (at.line(), at.byte() as usize));
        let skipped = text.bytes().skip(byte).take_while(|&byte| byte == b'\n').count();
        (line as u32 + skipped as u32, row)
    })
}

/// Whether any cell after the first `width` holds something.
pub(crate) fn is_filled_beyond(row: &StringRecord, width: usize) -> bool {
    row.iter().skip(width).any(|cell| !cell.is_empty())
}

/// Without the `'` or the `="…"` with which a spreadsheet keeps a number as text.
pub(crate) fn unquoted(cell: &str) -> &str {
    let cell = cell.trim_start_matches(['\'', '=']);
    cell.strip_prefix('"').map_or(cell, |quoted| quoted.trim_end_matches('"'))
}
