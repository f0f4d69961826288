"""MQTT: the embedded broker and the client that talks to loggers.

The embedded broker is amqtt 0.12 behind a gate of ours, which makes up for these traits. amqtt

- reads a packet of any size, and queues without limit;
- publishes a last will past the topic rules;
- replaces a session of the same client id before it checks the password;
- sends each new client the retained messages of everybody's subscriptions;
- never hangs up on a silent client.
"""
