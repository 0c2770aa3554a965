//! Every listing has the columns that its headings promise.

use colordex::Options;
use colordex_request::{Datum, Gives, KINDS, Kind, Notes, Page, Question, Request, Rows};

use crate::{Built, build};

/// An empty value is a group without conditions.
fn list(built: &Built, kind: &'static Kind, options: &[(&str, &str)]) -> (Vec<String>, Vec<Page>) {
    let catalog = &built.catalog;
    let mut request = Request::new(kind);
    for (name, value) in options {
        let value = if value.is_empty() { Datum::Fields(Vec::new()) } else { (*value).into() };
        request.add(name, value).unwrap();
    }
    let (Question::Listing(listing), filter) = request.resolve(catalog, &Notes::ignored()).unwrap()
    else {
        panic!("{} gives no rows", kind.name);
    };
    let pages = listing.pages(catalog, &filter.select(catalog).unwrap(), |page| page).unwrap();
    let names = listing.headings(catalog).unwrap().into_iter().map(|heading| heading.name);
    (names.collect(), pages.map(Result::unwrap).collect())
}

fn diagonal(len: i32) -> Built {
    let options = Options::default().columns("a", Some("b"), "c").category("k");
    build(options, &[], (0..len).map(|at| (vec![at.into(); 2], vec![(at % 3).into()])))
}

#[test]
fn every_kind_fills_its_headings() {
    let built = diagonal(5000);
    for kind in KINDS.iter().filter(|kind| kind.gives != Gives::Number) {
        let required: &[_] = match kind.name {
            "retention" => &[("by", "a=100")],
            "funnel" => &[("along", "a"), ("step", "")],
            _ => &[],
        };
        let (names, pages) = list(&built, kind, required);
        assert!(!pages.is_empty(), "{}", kind.name);
        for page in pages {
            assert_eq!(page.0.len(), names.len());
            assert!(page.rows() > 0 && page.0.iter().all(|column| column.rows() == page.rows()));
        }
    }
    let (names, _) = list(&built, Kind::named("bins").unwrap(), &[("by", "K"), ("by", "b=2")]);
    assert_eq!(names, ["k", "b_min", "b_max", "distinct"]);
}

#[test]
fn a_limit_ends_a_listing_within_a_page() {
    let built = diagonal(5000);
    for kind in ["colors", "points"].map(|name| Kind::named(name).unwrap()) {
        for limit in [0, 1, 2049, 9999] {
            let (_, pages) = list(&built, kind, &[("limit", &limit.to_string())]);
            assert_eq!(pages.iter().map(Page::rows).sum::<usize>(), limit.min(5000));
        }
    }
}

#[test]
fn a_page_splits_in_order() {
    let (_, pages) = list(&diagonal(10), Kind::named("colors").unwrap(), &[("top", "7")]);
    let chunks = pages[0].clone().into_chunks(3);
    assert_eq!(Vec::from_iter(chunks.iter().map(Page::rows)), [3, 3, 1]);
    let mut first = pages[0].clone();
    first.truncate(3);
    assert_eq!(chunks[0], first);
}
