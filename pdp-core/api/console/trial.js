// A form to try a request.

import {call, session} from './api.js';
import {explain} from './explanation.js';
import {attempt, field, h, heading, lines, put, select} from './ui.js';

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'];

function pairs(text, separator) {
    const found = Object.create(null);

    for (const line of lines(text)) {
        const at = line.indexOf(separator);

        if (at < 1) {
            throw new Error(`Write “${line}” as NAME${separator}VALUE`);
        }
        (found[line.slice(0, at).trim()] ??= []).push(line.slice(at + 1).trim());
    }
    return found;
}

function request(form) {
    const {headers, given, ...rest} = Object.fromEntries(new FormData(form));

    return {...rest, headers: pairs(headers, ':'), given: pairs(given, '=')};
}

export async function trial() {
    const exact = {spellcheck: 'false', autocapitalize: 'off'};
    const input = (name, more) => h('input', {name, ...exact, ...more});
    const area = (name) => h('textarea', {name, rows: 3, class: 'code', ...exact});
    const outcome = h('div', {'aria-live': 'polite'});
    const submit = h('button', {class: 'primary'}, 'Try it');

    function onsubmit(event) {
        event.preventDefault();
        attempt(submit, outcome, async () => {
            const {explanation} = await call('POST', 'try', request(event.target));
            put(outcome, explain(explanation)).scrollIntoView({block: 'nearest'});
        });
    }

    return [
        heading('Try a request', 'It is judged like a real one, but nothing is sent or recorded.'),
        h('form', {class: 'card', onsubmit},
            h('div', {class: 'row request'},
                field('Method', select({name: 'method'}, METHODS.map((name) => [name, name]))),
                field('Path', input('target', {required: true, placeholder: '/reports/2027?page=2'}))),
            h('div', {class: 'row'},
                field('User', input('user', {list: 'people'}), 'Leave it empty for an anonymous request.'),
                field('Address', input('client', {placeholder: '127.0.0.1'}))),
            h('datalist', {id: 'people'},
                session.people.map(({id, name}) => h('option', {value: id}, name))),
            h('details', {},
                h('summary', {}, 'Headers, body and attributes'),
                field('Headers', area('headers'), 'One a line, such as User-Agent: Mobi'),
                field('Body', area('body')),
                field('Attributes', area('given'),
                    'One a line, such as subject.role=chair. They replace what would be looked up.')),
            submit),
        outcome,
    ];
}
